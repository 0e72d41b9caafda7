#include "offline/diagnose/cases/decision.h"

enum {
    MAX_FRAMES = 16,
    MAX_NESTED_BRANCHES = 64,
    MAX_FOLLOWED_SITES = 256,
    MAX_ENTRIES_AFTER_DECISION = 1 << 16
};

typedef struct {
    const Timeline *timeline;
    SiteId site;       /* in the frame that is being looked at */
    uint32_t position; /* of that site at first, and then of the earliest entry known to follow */
    uint32_t least, mark;
} Climb;

/* The entry before in the same frame, or the one that called the frame; NO_ID for neither. */
static uint32_t previous_entry(const Climb *climb, uint32_t position)
{
    const OutlineEntry *from = timeline_entry(climb->timeline, position);
    while (position-- > climb->least) {
        const OutlineEntry *entry = timeline_entry(climb->timeline, position);
        if (entry->thread == from->thread && entry->depth <= from->depth)
            return position;
    }
    return NO_ID;
}

static const Site *last_site_at(const Timeline *timeline, uint32_t position)
{
    return failing_site(timeline->failing, timeline_last_site(timeline, position));
}

static bool is_on_side(const ControlGraph *graph, const BasicBlock *block, uint32_t branch,
                       uint32_t outcome)
{
    Ids blocks = {0};
    VEC_PUSH(blocks, block - graph->items);
    bool is_found = false;
    for (size_t at = 0; !is_found && at < lesser(blocks.count, MAX_NESTED_BRANCHES); at++) {
        block = &graph->items[blocks.items[at]];
        for (size_t i = 0; i < block->controllers.count; i++) {
            uint32_t controller = block->controllers.items[i];
            is_found |= controller == branch && block->outcomes.items[i] == outcome;
            if (controller != branch && !ids_include(&blocks, controller))
                VEC_PUSH(blocks, controller);
        }
    }
    free(blocks.items);
    return is_found;
}

/* A loop's condition does not count, since its side leads back to itself. */
static bool shares_side(const ControlGraph *graph, const BasicBlock *marked,
                        const BasicBlock *other)
{
    bool is_shared = false;
    for (size_t i = 0; other && i < marked->controllers.count; i++) {
        uint32_t branch = marked->controllers.items[i], outcome = marked->outcomes.items[i];
        if (other == &graph->items[branch] ||
            is_on_side(graph, &graph->items[branch], branch, outcome))
            return false;
        is_shared |= is_on_side(graph, other, branch, outcome);
    }
    return is_shared;
}

/* Whether a branch's condition comes from work, by data or by the choice among constants. */
static bool judges_work(const Timeline *timeline, SiteId branch)
{
    const FailingRun *failing = timeline->failing;
    Ids sites = {0};
    Map seen = {0};
    bool is_found = false;
    VEC_PUSH(sites, branch);
    for (size_t i = 0; !is_found && i < sites.count && seen.used < MAX_FOLLOWED_SITES; i++) {
        SiteId site = sites.items[i];
        uint32_t position = block_runs_latest(&timeline->runs, site, NO_ID);
        if (position == NO_ID || !map_add(&seen, site, 0))
            continue;
        is_found = timeline_is_work(timeline, position);
        LIST_EACH (pair, failing->pairs_by_use, site)
            VEC_PUSH(sites, failing->definitions[*pair]);
        if (lists_count(&failing->pairs_by_use, site) == 0)
            failing_list_controllers(failing, site, &sites);
    }
    free(sites.items);
    map_free(&seen);
    return is_found;
}

static uint32_t start_of_side(const Climb *climb, const ControlGraph *graph,
                              const BasicBlock *marked)
{
    const Timeline *timeline = climb->timeline;
    uint32_t start = climb->position, before;
    while ((before = previous_entry(climb, start)) != NO_ID &&
           timeline_entry(timeline, before)->depth == timeline_entry(timeline, start)->depth &&
           shares_side(graph, marked,
                       control_block_at(graph, last_site_at(timeline, before)->address)))
        start = before;
    /* In `if (!setjmp(here)) { parse(); fail(); }`, parse() was meant not to return. */
    bool skips_work =
        timeline_calls_before(timeline, start) < timeline_calls_before(timeline, climb->mark);
    return skips_work &&
                   (before == NO_ID || !judges_work(timeline, timeline_last_site(timeline, before)))
               ? NO_ID
               : start;
}

static bool can_return(const ControlGraph *graph, const Image *image)
{
    VEC_EACH (block, *graph) {
        Instruction last;
        instruction_decode(image, block->last, &last);
        if (last.flow != FLOW_CALL && last.flow != FLOW_PADDING &&
            last.flow != FLOW_INDIRECT_CALL && ids_include(&block->successors, graph->count))
            return true;
    }
    return false;
}

static bool go_to_caller(Climb *climb)
{
    const Timeline *timeline = climb->timeline;
    uint32_t at = climb->position, depth = timeline_entry(timeline, at)->depth;
    while (at != NO_ID && timeline_entry(timeline, at)->depth == depth)
        at = previous_entry(climb, at);
    if (at == NO_ID)
        return false;
    climb->position = at;
    climb->site = timeline_last_site(timeline, at);
    return true;
}

uint32_t decision_before(const Timeline *timeline, const Mark *mark)
{
    Climb climb = {timeline, mark->site, mark->position,
                   mark->position - lesser(mark->position, MAX_ENTRIES_AFTER_DECISION),
                   mark->position};
    for (unsigned frames = 0; mark->kind >= MARK_REPORTED && frames < MAX_FRAMES; frames++) {
        const Site *site = failing_site(timeline->failing, climb.site);
        const ControlGraph *graph = control_cache_graph(timeline->failing->control, site);
        const BasicBlock *block = graph ? control_block_at(graph, site->address) : NULL;
        if (!block)
            break;
        if (block->controllers.count > 0 &&
            (mark->kind != MARK_THROWN || can_return(graph, site_image(site))))
            return lesser(start_of_side(&climb, graph, block), mark->position + 1);
        if (!go_to_caller(&climb))
            break;
    }
    return mark->position + 1;
}
