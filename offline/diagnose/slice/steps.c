#include "offline/diagnose/slice/steps.h"

enum {
    /* The depth of a program's first block: the loader has jumped to it. */
    FIRST_DEPTH = 1
};

static void index_blocks(Steps *steps)
{
    VEC(RanBlock) blocks = {0};
    Listings times = {0};
    Map known = {0};
    for (uint32_t time = 0; time < steps->history.visits.count; time++) {
        RanBlock block = steps->history.visits.items[time].block;
        uint32_t number = map_get(&known, block.start, block.length);
        if (!number) {
            VEC_PUSH(blocks, block);
            number = blocks.count;
            map_put(&known, block.start, block.length, number);
        }
        steps->moments[time].block = number - 1;
        VEC_PUSH(times, (Listing){number - 1, time});
    }
    steps->runs = block_runs_make(steps->failing, blocks.items, blocks.count, &times);
    free(blocks.items);
    map_free(&known);
}

static Flow flow_at(const Steps *steps, uint32_t time)
{
    return failing_site(steps->failing,
                        block_runs_last_site(&steps->runs, steps->moments[time].block))
        ->flow;
}

/* `top` is the thread's innermost frame so far. Returns the one that has the block at `time`. */
static uint32_t enter_frame(Steps *steps, uint32_t top, uint32_t time)
{
    uint16_t depth = steps->history.visits.items[time].depth;
    uint32_t last = top == NO_ID ? NO_ID : steps->frames.items[top].last;
    Flow flow = last == NO_ID ? FLOW_NEXT : flow_at(steps, last);
    /* After a return, a block at the same depth is another callback from system code. */
    uint32_t frame = flow == FLOW_RETURN ? steps->frames.items[top].caller : top;
    while (frame != NO_ID && steps->frames.items[frame].depth > depth)
        frame = steps->frames.items[frame].caller;
    bool is_thrown = frame != top && (flow == FLOW_CALL || flow == FLOW_INDIRECT_CALL);
    steps->moments[time].thrower = is_thrown ? steps_last_at(steps, last) : NO_ID;
    if (frame != NO_ID && steps->frames.items[frame].depth == depth) {
        steps->moments[time].previous = steps->frames.items[frame].last;
        steps->frames.items[frame].last = time;
        return frame;
    }
    steps->moments[time].previous = NO_ID;
    StepId call = frame == NO_ID ? NO_ID : steps_last_at(steps, steps->frames.items[frame].last);
    VEC_PUSH(steps->frames, (CallFrame){frame, call, time, time, depth});
    return steps->frames.count - 1;
}

static void find_frames(Steps *steps)
{
    Map tops = {0}; /* by thread, plus one */
    uint32_t top = NO_ID;
    uint16_t thread = 0;
    for (uint32_t time = 0; time < steps->history.visits.count; time++) {
        if (steps->history.visits.items[time].thread != thread) {
            if (top != NO_ID)
                map_put(&tops, thread, 0, top + 1);
            thread = steps->history.visits.items[time].thread;
            top = map_get(&tops, thread, 0) - 1;
        }
        top = steps->moments[time].frame = enter_frame(steps, top, time);
    }
    map_free(&tops);
}

/* System code may read for a call long after it, as qsort does between its callbacks. */
static void index_reads(Steps *steps)
{
    Listings reads = {0};
    for (uint32_t i = 0; i < steps->history.reads.count; i++) {
        const MemoryRead *read = &steps->history.reads.items[i];
        RanBlock block = steps->history.visits.items[read->time].block;
        uint32_t time =
            read->use - block.start < block.length
                ? read->time
                : block_runs_latest(&steps->runs, failing_site_at(steps->failing, read->use),
                                    read->time);
        if (time != NO_ID)
            VEC_PUSH(reads, (Listing){time, i});
    }
    steps->reads_by_time = lists_make(&reads, steps->history.visits.count);
}

void steps_open(Steps *steps, const FailingRun *failing, RecordedProcess *process)
{
    *steps = (Steps){.failing = failing};
    History *history = &steps->history;
    if (process && !history_load(process, history, &(Error){0}))
        history_free(history);
    steps->lacks_start = history->lacks_start || (history->visits.count > 0 &&
                                                  history->visits.items[0].depth > FIRST_DEPTH);
    steps->moments = allocate(history->visits.count, sizeof *steps->moments);
    index_blocks(steps);
    find_frames(steps);
    index_reads(steps);
}

void steps_close(Steps *steps)
{
    history_free(&steps->history);
    block_runs_free(&steps->runs);
    free(steps->moments);
    free(steps->frames.items);
    lists_free(&steps->reads_by_time);
}

StepId steps_last_at(const Steps *steps, uint32_t time)
{
    uint32_t count = lists_count(&steps->runs.sites_of_block, steps->moments[time].block);
    return count ? first_step_at(time) + count - 1 : NO_ID;
}

/* NO_ID if the block at that time does not have the site. */
static StepId step_of(const Steps *steps, SiteId site, uint32_t time)
{
    const Lists *sites = &steps->runs.sites_of_block;
    uint32_t block = steps->moments[time].block;
    LIST_EACH (each, *sites, block)
        if (*each == site)
            return first_step_at(time) + (each - sites->items - sites->starts[block]);
    return NO_ID;
}

StepId steps_latest(const Steps *steps, SiteId site, StepId end)
{
    uint32_t time = step_time(end);
    StepId step = time < steps->history.visits.count ? step_of(steps, site, time) : NO_ID;
    if (step < end)
        return step;
    time = block_runs_latest(&steps->runs, site, time);
    return time == NO_ID ? NO_ID : step_of(steps, site, time);
}

SiteId steps_branch_target(const Steps *steps, uint32_t time)
{
    return time + 1 < steps->history.visits.count && steps->moments[time + 1].previous == time
               ? step_site(steps, first_step_at(time + 1))
               : 0;
}
