#include "offline/diagnose/cases/processes.h"

#include <math.h>
#include <signal.h>
#include <string.h>

#include "offline/diagnose/cases/wrong_output.h"

enum {
    WARMING_PROCESSES = 2, /* a script runs new code after these anyway */
    MAX_LOCATED_DIFFERENCES = 16,
    MIN_BURST_BLOCKS = 10,
    BURST_FACTOR = 4,
    /* "A few" are at most one in so many. */
    FEW = 3
};

Coverages process_coverage(const FailingRun *failing, RecordedProcess *process)
{
    Recording alone = failing->run->inspection.recording;
    alone.processes.items = process;
    alone.processes.count = 1;
    Coverages coverages;
    coverage_load(&alone, &coverages, &(Error){0});
    return coverages;
}

bool process_feeds(const FailingRun *failing, RecordedProcess *writer,
                   const RecordedProcess *reader)
{
    Outline outline;
    bool feeds = false;
    if (outline_load(writer, &outline, &(Error){0}))
        VEC_EACH (file, outline.files)
            SPAN_ITEMS (input, failing->run->inspection.recording.inputs, reader->inputs)
                feeds |= input->kind == RTS_INPUT_CONTENT && strcmp(input->path, *file) == 0;
    outline_free(&outline);
    return feeds;
}

static bool has_crashed(const FailingRun *failing, const RecordedProcess *process)
{
    int signal = process->is_killed ? process->status : 0;
    return signal == SIGSEGV || signal == SIGABRT || signal == SIGBUS || signal == SIGFPE ||
           signal == SIGILL || signal == SIGTRAP ||
           (signal && failing->run->inspection.recording.has_timed_out);
}

static bool has_failed_assertion(const FailingRun *failing, RecordedProcess *process)
{
    if (failing->symptoms.count == 0 || failing->symptoms.items[0].kind != SYMPTOM_ASSERTION)
        return false;
    Coverages coverages = process_coverage(failing, process);
    bool has_failed = false;
    VEC_EACH (symptom, failing->symptoms) {
        const Site *site = failing_site(failing, symptom->site);
        for (size_t i = 0; symptom->kind == SYMPTOM_ASSERTION && i < coverages.count; i++)
            has_failed |= failing->run->builds.items[i] == site->build &&
                          ranges_has(&coverages.items[i].code, site->address);
    }
    coverage_free(&coverages);
    return has_failed;
}

static bool blame_crashes(const FailingRun *failing, Workers *workers)
{
    bool is_found = false;
    VEC_EACH (worker, *workers) {
        worker->blame =
            has_crashed(failing, worker->process) || has_failed_assertion(failing, worker->process);
        is_found |= worker->blame > 0;
    }
    return is_found;
}

/* How many had ended by then. */
static size_t ended_by(const Workers *workers, uint64_t time_ns)
{
    size_t low = 0, high = workers->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (workers->items[middle].process->end_ns <= time_ns)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool is_comparer(const Recording *recording, const RecordedProcess *process)
{
    static const char *const names[] = {"diff", "cmp"};
    VEC_EACH (number, process->modules) {
        const RecordedModule *module = *number ? &recording->modules.items[*number - 1] : NULL;
        if (module && (module->flags & RTS_MODULE_PROGRAM))
            return NAME_IS_AMONG(basename(module->path), names);
    }
    return false;
}

static bool blame_differences(const Inspection *inspection, Workers *workers)
{
    const Recording *recording = &inspection->recording;
    size_t differences = 0;
    VEC_EACH (process, recording->processes) {
        size_t ended = ended_by(workers, process->end_ns);
        if (process->status != 1 || ended == 0 || !is_comparer(recording, process))
            continue;
        if (differences++ >= MAX_LOCATED_DIFFERENCES ||
            !wrong_output_blame(inspection, process, workers, ended))
            workers->items[ended - 1].blame = 1;
    }
    return differences > 0;
}

/* By worker: how much new code other processes ran between its end and their next fork. */
static uint64_t *find_bursts(const Recording *recording, const Workers *workers)
{
    uint64_t *bursts = allocate(workers->count, sizeof *bursts);
    VEC_EACH (process, recording->processes) {
        Forks forks;
        forks_load(process, &forks, &(Error){0});
        for (size_t i = 1; i < forks.count; i++) {
            size_t ended = ended_by(workers, forks.items[i].time_ns);
            if (ended > WARMING_PROCESSES && ended < workers->count)
                bursts[ended - 1] += forks.items[i].new_blocks;
        }
        free(forks.items);
    }
    return bursts;
}

/* New code gets rarer as a script goes on, so a burst counts for more the later it comes. */
static bool blame_bursts(const Recording *recording, Workers *workers)
{
    uint64_t *bursts = find_bursts(recording, workers), greatest = 0;
    for (size_t i = 0; i < workers->count; i++) {
        bursts[i] = bursts[i] < MIN_BURST_BLOCKS ? 0 : lesser(bursts[i], UINT32_MAX) * i;
        greatest = greater(greatest, bursts[i]);
    }
    size_t rivals = 0;
    for (size_t i = 0; i < workers->count; i++)
        rivals += bursts[i] * BURST_FACTOR >= greatest;
    bool stands_out = rivals * FEW <= workers->count;
    for (size_t i = 0; stands_out && i < workers->count; i++)
        if (bursts[i] * BURST_FACTOR >= greatest)
            workers->items[i].blame = pow((double)bursts[i] / (double)greatest, 2);
    free(bursts);
    return stands_out;
}

static void guess(const Recording *recording, Workers *workers)
{
    workers->is_guess = true;
    size_t unwell = 0;
    VEC_EACH (worker, *workers)
        unwell += worker->process->status != 0;
    bool has_burst = blame_bursts(recording, workers),
         are_few = unwell == 1 || unwell * FEW <= workers->count;
    VEC_EACH (worker, *workers)
        if (worker->process->status != 0 && are_few)
            worker->blame = fmax(worker->blame, has_burst ? 1.0 / (double)unwell : 1);
    /* What the script ran after the last one is mixed with its own ending, and shows no burst. */
    Worker *last = &workers->items[workers->count - 1];
    if (last->process->status != 0 || unwell == 0 || !are_few)
        last->blame = 1;
}

static int compare_ends(const void *left, const void *right)
{
    return compare_numbers(((const Worker *)left)->process->end_ns,
                           ((const Worker *)right)->process->end_ns);
}

Workers processes_judge(const FailingRun *failing)
{
    const Recording *recording = &failing->run->inspection.recording;
    Workers workers = {0};
    VEC_EACH (process, recording->processes)
        if (process->trace.sections[RTS_SECTION_CODE].size > 0)
            VEC_PUSH(workers, (Worker){.process = process});
    VEC_SORT(workers, compare_ends);
    if (workers.count > 0 && !blame_crashes(failing, &workers) &&
        !blame_differences(&failing->run->inspection, &workers))
        guess(recording, &workers);
    return workers;
}

void workers_free(Workers *workers)
{
    VEC_EACH (worker, *workers)
        free(worker->wrong_outputs.items);
    free(workers->items);
}
