#include "offline/diagnose/cases/cases.h"

#include <math.h>

#include "offline/diagnose/cases/blame.h"
#include "offline/diagnose/cases/decision.h"
#include "offline/diagnose/cases/processes.h"

enum {
    MAX_FAILURES = 1000, /* in one process; later ones count for nothing */
    MAX_SPLIT_PROCESSES = 32,
    FEEDING_PROCESSES = 4 /* so many before a failing one are asked whether it read their output */
};

#define SHARE_OF_FEEDER 0.8

typedef struct {
    uint32_t start, suspected, decision, end; /* positions; see blame.h and marks.h */
} FailingCase;

typedef VEC(FailingCase) FailingCases;

/* The counting of one process. */
typedef struct {
    CaseCounts *counts;
    const Timeline *timeline;
    Lists lines_of_block; /* parts */
    uint32_t (*ways)[2];  /* by block: the parts for taken and not taken, or NO_ID */
    double *blames;       /* by call: its greatest share in any failure */
} Counter;

static uint32_t part_of_way(CaseCounts *counts, const SiteTable *site_table, SiteId from, SiteId to)
{
    LineId line = site_table_line(site_table, from), target = site_table->sites.items[to].line;
    return line && target ? case_counts_part(counts, line, target) : NO_ID;
}

static void find_ways(Counter *counter, uint32_t block)
{
    const SiteTable *site_table = counter->timeline->failing->site_table;
    SiteId id = block_runs_last_site(&counter->timeline->runs, block);
    const Site *site = &site_table->sites.items[id];
    counter->ways[block][0] = counter->ways[block][1] = NO_ID;
    if (site->flow != FLOW_BRANCH)
        return;
    Instruction branch;
    instruction_decode(site_image(site), site->address, &branch);
    uint64_t targets[] = {branch.target, site->address + branch.length};
    for (size_t way = 0; way < COUNT_OF(targets); way++)
        counter->ways[block][way] = part_of_way(counter->counts, site_table, id,
                                                build_known_site(site->build, targets[way]));
}

static void find_parts(Counter *counter)
{
    const Timeline *timeline = counter->timeline;
    size_t count = timeline->outline.blocks.count;
    Listings lines = {0};
    counter->ways = allocate(count, sizeof *counter->ways);
    for (uint32_t block = 0; block < count; block++) {
        LineId previous = 0;
        LIST_EACH (site, timeline->runs.sites_of_block, block) {
            LineId line = site_table_line(timeline->failing->site_table, *site);
            if (line && line != previous)
                VEC_PUSH(lines, (Listing){block, case_counts_part(counter->counts, line, 0)});
            previous = line;
        }
        find_ways(counter, block);
    }
    counter->lines_of_block = lists_make(&lines, count);
}

static void cover_positions(const Counter *counter, uint32_t start, uint32_t end, double share)
{
    static const unsigned flags[] = {RTS_OUTLINE_TAKEN, RTS_OUTLINE_NOT_TAKEN};
    for (uint32_t at = start; at < end; at++) {
        const OutlineEntry *entry = timeline_entry(counter->timeline, at);
        LIST_EACH (part, counter->lines_of_block, entry->block)
            case_counts_cover(counter->counts, *part, share);
        for (size_t way = 0; way < COUNT_OF(flags); way++)
            if ((entry->flags & flags[way]) && counter->ways[entry->block][way] != NO_ID)
                case_counts_cover(counter->counts, counter->ways[entry->block][way], share);
    }
}

static void cover_failure(const Counter *counter, const FailingCase *failure, double weight)
{
    const Timeline *timeline = counter->timeline;
    Blames blames = blame_calls(timeline, failure->start, failure->suspected, failure->decision);
    VEC_EACH (blame, blames) {
        const Call *call = &timeline->calls.items[blame->call];
        cover_positions(counter, call->first, lesser(call->end, failure->decision), blame->share);
        counter->blames[blame->call] = fmax(counter->blames[blame->call], blame->share * weight);
    }
    cover_positions(counter, blames.count ? timeline->calls.items[blames.items[0].call].end : 0,
                    failure->decision, 1);
    free(blames.items);
}

static void note_what_precedes(const Counter *counter, uint32_t decision)
{
    for (uint32_t at = 0; at < decision; at++)
        LIST_EACH (part, counter->lines_of_block, timeline_entry(counter->timeline, at)->block)
            counter->counts->parts.items[*part].precedes_failure = true;
}

static void add_passing_calls(const Counter *counter)
{
    for (size_t i = 0; i < counter->timeline->calls.count; i++) {
        const Call *call = &counter->timeline->calls.items[i];
        cover_positions(counter, call->first, call->end, 1 - counter->blames[i]);
        case_counts_add_passing(counter->counts);
        counter->counts->passing_count += counter->blames[i] < 1;
    }
}

static void count_timeline(CaseCounts *counts, const Timeline *timeline,
                           const FailingCases *failures, double weight)
{
    Counter counter = {counts, timeline, .blames = allocate(timeline->calls.count, sizeof(double))};
    find_parts(&counter);
    note_what_precedes(&counter, failures->items[0].decision);
    for (size_t i = 0; i < failures->count; i++) {
        const FailingCase *failure = &failures->items[i];
        if (i < MAX_FAILURES) {
            cover_failure(&counter, failure, weight);
            case_counts_add_failing(counts, weight);
        }
        for (uint32_t call =
                 timeline_calls_before(timeline, failure->decision) - (i >= MAX_FAILURES);
             call < timeline_calls_before(timeline, failure->end); call++)
            counter.blames[call] = 1;
    }
    counts->failing_count += failures->count;
    add_passing_calls(&counter);
    lists_free(&counter.lines_of_block);
    free(counter.ways);
    free(counter.blames);
}

/* Two checks that fail with no work between them are one failure. */
static void add_failure(const Timeline *timeline, FailingCase failure, FailingCases *failures)
{
    FailingCase *last = failures->count ? &failures->items[failures->count - 1] : NULL;
    if (last && timeline_calls_before(timeline, failure.decision) <=
                    timeline_calls_before(timeline, last->end)) {
        last->end = greater(last->end, failure.end);
        return;
    }
    failure.start =
        failures->count < MAX_FAILURES ? blame_find_start(timeline, failure.decision) : 0;
    VEC_PUSH(*failures, failure);
}

static FailingCases find_failures(const Timeline *timeline, const Worker *worker,
                                  FailurePoints *points)
{
    FailingCases failures = {0};
    VEC_EACH (wrong, worker->wrong_outputs)
        add_failure(timeline, (FailingCase){0, wrong->start, wrong->end, wrong->end}, &failures);
    if (failures.count > 0)
        return failures;
    Marks marks = marks_find(timeline, worker->process);
    VEC_EACH (mark, marks) {
        uint32_t decision = mark - marks.items < MAX_FAILURES ? decision_before(timeline, mark)
                                                              : mark->position + 1;
        add_failure(timeline, (FailingCase){0, decision, decision, mark->end}, &failures);
        VEC_PUSH(*points, (FailurePoint){worker->process, mark->site,
                                         mark->kind == MARK_SUDDEN || mark->kind == MARK_THROWN});
    }
    free(marks.items);
    return failures;
}

static bool add_cases_within(CaseCounts *counts, const FailingRun *failing, const Worker *worker,
                             FailurePoints *points)
{
    Timeline timeline;
    FailingCases failures = {0};
    if (timeline_open(&timeline, failing, worker->process))
        failures = find_failures(&timeline, worker, points);
    if (failures.count > 0) {
        timeline_split_long_call(&timeline, failures.items[0].decision);
        count_timeline(counts, &timeline, &failures, worker->blame);
    }
    free(failures.items);
    timeline_close(&timeline);
    return failures.count > 0;
}

static void cover_run(CaseCounts *counts, SiteTable *site_table, const Run *run, double share)
{
    Ids sites = {0};
    run_list_sites(site_table, run, &sites);
    LineId previous = 0;
    VEC_EACH (site, sites) {
        LineId line = site_table_line(site_table, *site);
        if (line && line != previous) {
            uint32_t part = case_counts_part(counts, line, 0);
            counts->parts.items[part].precedes_failure = true;
            case_counts_cover(counts, part, share);
        }
        previous = line;
    }
    free(sites.items);
    VEC_EACH (coverage, run->inspection.coverages) {
        VEC_EACH (edge, coverage->edges) {
            if (edge->kind != RTS_EDGE_TAKEN && edge->kind != RTS_EDGE_NOT_TAKEN)
                continue;
            SiteId from = run_site(site_table, run, rts_location(coverage->module, edge->from));
            uint32_t part =
                part_of_way(counts, site_table, from, run_site(site_table, run, edge->to));
            if (part != NO_ID)
                case_counts_cover(counts, part, share);
        }
    }
}

static void cover_process(CaseCounts *counts, const FailingRun *failing, RecordedProcess *process,
                          double share)
{
    Run alone = *failing->run;
    alone.inspection.coverages = process_coverage(failing, process);
    cover_run(counts, failing->site_table, &alone, share);
    coverage_free(&alone.inspection.coverages);
}

/* `shares` has each worker's greatest share in any failure. */
static void cover_blamed_process(CaseCounts *counts, const FailingRun *failing,
                                 const Workers *workers, size_t index, double *shares)
{
    const Worker *worker = &workers->items[index];
    cover_process(counts, failing, worker->process, worker->blame);
    shares[index] = worker->blame;
    for (size_t i = index - lesser(index, FEEDING_PROCESSES); i < index; i++) {
        if (process_feeds(failing, workers->items[i].process, worker->process)) {
            shares[i] = fmax(shares[i], SHARE_OF_FEEDER * worker->blame);
            cover_process(counts, failing, workers->items[i].process, shares[i]);
        }
    }
}

static void add_whole_processes(CaseCounts *counts, const FailingRun *failing,
                                const Workers *workers, const Ids *blamed, double *shares)
{
    double weight = 0;
    for (size_t i = 0; i < blamed->count; i++) {
        cover_blamed_process(counts, failing, workers, blamed->items[i], shares);
        weight = fmax(weight, workers->items[blamed->items[i]].blame);
        if (!workers->is_guess || i + 1 == blamed->count) {
            case_counts_add_failing(counts, weight);
            counts->failing_count += workers->count > 1;
        }
    }
}

static void add_processes(CaseCounts *counts, const FailingRun *failing, FailurePoints *points)
{
    Workers workers = processes_judge(failing);
    double *shares = allocate(workers.count, sizeof *shares);
    Ids whole = {0};
    double greatest = 0;
    size_t most_blamed = 0;
    for (size_t i = 0, tried = 0; i < workers.count; i++) {
        if (workers.items[i].blame == 0)
            continue;
        if (tried++ < MAX_SPLIT_PROCESSES &&
            add_cases_within(counts, failing, &workers.items[i], points))
            shares[i] = 1;
        else
            VEC_PUSH(whole, i);
        if (points->count == 0 ||
            points->items[points->count - 1].process != workers.items[i].process)
            VEC_PUSH(*points, (FailurePoint){.process = workers.items[i].process});
        if (workers.items[i].blame > greatest) {
            greatest = workers.items[i].blame;
            most_blamed = points->count - 1;
        }
    }
    if (points->count > 0) {
        FailurePoint first = points->items[0];
        points->items[0] = points->items[most_blamed];
        points->items[most_blamed] = first;
    }
    add_whole_processes(counts, failing, &workers, &whole, shares);
    free(whole.items);
    for (size_t i = 0; i < workers.count; i++) {
        if (shares[i] == 1)
            continue;
        cover_process(counts, failing, workers.items[i].process, 1 - shares[i]);
        case_counts_add_passing(counts);
        counts->passing_count++;
    }
    free(shares);
    workers_free(&workers);
}

FailurePoints cases_add(CaseCounts *counts, const FailingRun *failing)
{
    FailurePoints points = {0};
    /* A native recording's traces do not stand for single processes. */
    if (failing->run->inspection.is_native) {
        cover_run(counts, failing->site_table, failing->run, 1);
        case_counts_add_failing(counts, 1);
    } else {
        add_processes(counts, failing, &points);
    }
    return points;
}
