#include "offline/diagnose/cases/blame.h"

#include <math.h>

enum {
    MAX_CALLS_IN_CASE = 200,
    MAX_FOLLOWED_CALLS = 8
};

#define SHARE_OF_SOURCE 0.8
#define LEAST_FOLLOWED_SHARE 0.6

uint32_t blame_find_start(const Timeline *timeline, uint32_t decision)
{
    uint32_t calls = timeline_calls_before(timeline, decision);
    if (calls == 0)
        return 0;
    const Call *last = &timeline->calls.items[calls - 1];
    uint32_t least = timeline->calls.items[calls - lesser(calls, MAX_CALLS_IN_CASE)].first;
    /* Going back, `frame` is where the innermost frame was that is still there at the decision. */
    uint32_t at = decision <= last->end ? last->work : decision;
    const OutlineEntry *frame = NULL;
    while (at-- > least) {
        const OutlineEntry *entry = timeline_entry(timeline, at);
        if (frame && entry->thread != frame->thread)
            continue;
        bool is_new_frame = !frame || entry->depth < frame->depth;
        if (frame && at < last->work &&
            (is_new_frame || (entry->depth == frame->depth && entry->block == frame->block)))
            break;
        frame = is_new_frame ? entry : frame;
    }
    return at + 1;
}

static void blame_more(Blames *blames, uint32_t call, double share)
{
    VEC_EACH (blame, *blames) {
        if (blame->call == call) {
            blame->share = fmax(blame->share, share);
            return;
        }
    }
    VEC_PUSH(*blames, (Blame){call, share});
}

/* Of all that ever wrote the memory which the site reads: the latest position before `end`. */
static uint32_t latest_source(const Timeline *timeline, SiteId site, uint32_t end)
{
    const FailingRun *failing = timeline->failing;
    uint32_t latest = NO_ID;
    LIST_EACH (pair, failing->pairs_by_use, site)
        if (failing_pair(failing, *pair)->storage != RTS_STORAGE_REGISTER)
            latest = later_id(latest,
                              block_runs_latest(&timeline->runs, failing->definitions[*pair], end));
    return latest;
}

static void blame_sources(const Timeline *timeline, Blame user, uint32_t decision, Blames *blames)
{
    const Call *call = &timeline->calls.items[user.call];
    uint32_t end = lesser(call->end, decision);
    Map seen = {0};
    for (uint32_t at = call->work; at < end; at++) {
        uint32_t block = timeline_entry(timeline, at)->block;
        if (!map_add(&seen, block, 0))
            continue;
        LIST_EACH (site, timeline->runs.sites_of_block, block) {
            uint32_t source = latest_source(timeline, *site, end);
            if (source < call->work && timeline_is_work(timeline, source))
                blame_more(blames, timeline_calls_before(timeline, source + 1) - 1,
                           user.share * SHARE_OF_SOURCE);
        }
    }
    map_free(&seen);
}

/* Without a cut, a call's entries lack the blocks that the call before has listed. */
static bool is_cut_from_next(const Timeline *timeline, const Call *call)
{
    for (uint32_t at = call->end; at <= call[1].work; at++)
        if (timeline_entry(timeline, at)->flags & RTS_OUTLINE_CUT)
            return true;
    return false;
}

static int latest_first(const void *left, const void *right)
{
    return compare_numbers(((const Blame *)right)->call, ((const Blame *)left)->call);
}

Blames blame_calls(const Timeline *timeline, uint32_t start, uint32_t suspected, uint32_t decision)
{
    Blames blames = {0};
    unsigned later_calls = 0;
    for (uint32_t i = timeline_calls_before(timeline, decision); i-- > 0;) {
        const Call *call = &timeline->calls.items[i];
        if (blames.count > 0 && call->end <= suspected && is_cut_from_next(timeline, call)) {
            if (call->end <= start || ++later_calls == MAX_CALLS_IN_CASE)
                break;
        }
        VEC_PUSH(blames, (Blame){i, 1 / sqrt(1 + later_calls / 2.0)});
    }
    /* A stretch of an interpreter reads what a hundred others wrote, mostly to no effect. */
    if (timeline->has_split_call)
        return blames;
    for (size_t i = 0, followed = 0; i < blames.count && followed < MAX_FOLLOWED_CALLS; i++) {
        if (blames.items[i].share < LEAST_FOLLOWED_SHARE)
            continue;
        blame_sources(timeline, blames.items[i], decision, &blames);
        VEC_SORT(blames, latest_first);
        followed++;
    }
    return blames;
}
