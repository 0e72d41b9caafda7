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

#define BLAME_WITHOUT_SIGNS 0.3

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

static bool blame_differences(const Inspection *inspection, Workers *workers)
{
    size_t differences = 0;
    VEC_EACH (process, inspection->recording.processes) {
        ScriptLog log;
        script_log_load(process, &log, &(Error){0});
        VEC_EACH (comparison, log.comparisons) {
            size_t ended = ended_by(workers, comparison->time_ns);
            if (ended > 0 && (differences++ >= MAX_LOCATED_DIFFERENCES ||
                              !wrong_output_blame(inspection->origins.items[0].root, comparison,
                                                  workers, ended)))
                workers->items[ended - 1].blame = 1;
        }
        script_log_free(&log);
    }
    return differences > 0;
}

/* By worker: the sums of what scripts did between its end and their next fork. */
static Fork *find_aftermaths(const Recording *recording, const Workers *workers)
{
    Fork *sums = allocate(workers->count, sizeof *sums);
    VEC_EACH (process, recording->processes) {
        ScriptLog log;
        script_log_load(process, &log, &(Error){0});
        for (size_t i = 1; i < log.forks.count; i++) {
            const Fork *fork = &log.forks.items[i];
            size_t ended = ended_by(workers, fork->time_ns);
            if (ended == 0 || ended == workers->count)
                continue;
            sums[ended - 1].new_blocks += lesser(fork->new_blocks, UINT16_MAX);
            sums[ended - 1].written_bytes += lesser(fork->written_bytes, UINT16_MAX);
        }
        script_log_free(&log);
    }
    return sums;
}

/* Those after which the script wrote far more than it mostly does. */
static bool blame_complaints(const Fork *aftermaths, Workers *workers)
{
    Ids sizes = {0};
    for (size_t i = 0; i + 1 < workers->count; i++)
        VEC_PUSH(sizes, aftermaths[i].written_bytes);
    VEC_SORT(sizes, compare_ids);
    uint64_t usual = sizes.count ? sizes.items[(sizes.count - 1) / 2] : 0;
    free(sizes.items);
    bool is_found = false;
    for (size_t i = 0; i < workers->count; i++) {
        workers->items[i].blame = aftermaths[i].written_bytes > 2 * usual + 2;
        is_found |= workers->items[i].blame > 0;
    }
    return is_found;
}

/* New code gets rarer as a script goes on, so a burst counts for more the later it comes. */
static bool blame_bursts(const Fork *aftermaths, Workers *workers)
{
    uint64_t *bursts = allocate(workers->count, sizeof *bursts), greatest = 0;
    for (size_t i = WARMING_PROCESSES; i < workers->count; i++) {
        bursts[i] = aftermaths[i].new_blocks < MIN_BURST_BLOCKS ? 0 : aftermaths[i].new_blocks * i;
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
    Fork *aftermaths = find_aftermaths(recording, workers);
    bool has_complaint = blame_complaints(aftermaths, workers),
         has_sign = has_complaint || blame_bursts(aftermaths, workers),
         are_few = unwell == 1 || (unwell > 0 && unwell * FEW <= workers->count);
    free(aftermaths);
    VEC_EACH (worker, *workers) {
        if (worker->process->status != 0 && are_few)
            worker->blame = fmax(worker->blame, has_sign ? 1.0 / (double)unwell : 1);
        else if (!has_sign && !are_few)
            worker->blame = BLAME_WITHOUT_SIGNS;
    }
    /* What the script did after the last one is mixed with its own ending, and gives no sign. */
    Worker *last = &workers->items[workers->count - 1];
    if (last->process->status != 0 || !are_few)
        last->blame = fmax(last->blame, has_complaint ? BLAME_WITHOUT_SIGNS : 1);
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
