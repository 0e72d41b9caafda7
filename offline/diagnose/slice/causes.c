#include "offline/diagnose/slice/causes.h"

enum {
    /* The nearest executions of an instruction are searched for skipped definitions. */
    MAX_SKIP_SEARCHES = 4,
    MAX_OTHER_FRAMES = 256,
    MAX_WALKED_BLOCKS = 1 << 26
};

void cause_finder_init(CauseFinder *finder, const Steps *steps, const Dependences *dependences)
{
    *finder = (CauseFinder){steps, dependences,
                            .controlled = allocate(steps->history.visits.count, sizeof(void *)),
                            .times_asked = allocate(steps->failing->site_count, 1)};
    skips_init(&finder->skips, steps);
}

void cause_finder_free(CauseFinder *finder)
{
    skips_free(&finder->skips);
    free(finder->controlled);
    free(finder->times_asked);
}

static bool is_preserved(uint64_t reg)
{
    return reg < REGISTER_FLOAT_STACK && !(register_lanes((int)reg) & scratch_lanes());
}

/* Another thread has registers of its own, and a callee puts the preserved ones back. */
static StepId latest_write(const Steps *steps, SiteId site, StepId use, bool in_same_frame)
{
    const Visit *visits = steps->history.visits.items;
    uint32_t frame = step_frame(steps, use);
    StepId step = use;
    for (unsigned i = 0; i < MAX_OTHER_FRAMES; i++) {
        step = steps_latest(steps, site, step);
        if (step == NO_ID || (in_same_frame && step_time(step) < steps->frames.items[frame].first))
            break;
        if (in_same_frame ? step_frame(steps, step) == frame
                          : visits[step_time(step)].thread == visits[step_time(use)].thread)
            return step;
    }
    return NO_ID;
}

/* Among some causes, the one that came through the same register as the pair. */
static Dependence *rival_of(const FailingRun *failing, const DependenceList *causes, size_t count,
                            const Pair *pair)
{
    for (size_t i = 0; i < count; i++)
        if (failing_pair(failing, causes->items[i].pair)->where == pair->where)
            return &causes->items[i];
    return NULL;
}

static void find_register_causes(const Steps *steps, StepId step, DependenceList *causes)
{
    const FailingRun *failing = steps->failing;
    SiteId site = step_site(steps, step);
    LIST_EACH (index, failing->pairs_by_use, site) {
        const Pair *pair = failing_pair(failing, *index);
        SiteId definition = failing->definitions[*index];
        StepId write = pair->storage == RTS_STORAGE_REGISTER
                           ? latest_write(steps, definition, step, is_preserved(pair->where))
                           : NO_ID;
        if (write == NO_ID)
            continue;
        Dependence cause = {definition, write, DEPENDS_ON_DATA, .pair = *index},
                   *rival = rival_of(failing, causes, causes->count, pair);
        /* The x87 registers share one number, and an instruction may read two of them. */
        if (!rival || pair->where == REGISTER_FLOAT_STACK)
            VEC_PUSH(*causes, cause);
        else if (write > rival->step)
            *rival = cause;
    }
    size_t found = causes->count;
    LIST_EACH (index, failing->pairs_by_use, site) {
        const Pair *pair = failing_pair(failing, *index);
        if (steps->lacks_start && pair->storage == RTS_STORAGE_REGISTER &&
            !rival_of(failing, causes, found, pair))
            VEC_PUSH(*causes, (Dependence){failing->definitions[*index], NO_ID, DEPENDS_ON_DATA,
                                           .pair = *index});
    }
}

static uint32_t memory_pair(const FailingRun *failing, SiteId use, SiteId definition)
{
    LIST_EACH (index, failing->pairs_by_use, use)
        if (failing->definitions[*index] == definition &&
            failing_pair(failing, *index)->storage != RTS_STORAGE_REGISTER)
            return *index;
    return NO_ID;
}

static void find_memory_causes(const Steps *steps, StepId step, DependenceList *causes)
{
    const FailingRun *failing = steps->failing;
    SiteId site = step_site(steps, step);
    LIST_EACH (index, steps->reads_by_time, step_time(step)) {
        const MemoryRead *read = &steps->history.reads.items[*index];
        if (failing_site_at(failing, read->use) != site)
            continue;
        SiteId definition = failing_site_at(failing, read->definition);
        StepId write = read->written == NO_ID
                           ? NO_ID
                           : steps_latest(steps, definition, first_step_at(read->written + 1));
        uint32_t pair = memory_pair(failing, site, definition);
        if (pair != NO_ID)
            VEC_PUSH(*causes, (Dependence){definition, write, DEPENDS_ON_DATA, .pair = pair});
    }
}

static bool decides(const ControlGraph *graph, const BasicBlock *block, const Site *last)
{
    VEC_EACH (controller, block->controllers)
        if (graph->items[*controller].last == last->address)
            return true;
    /* Where the targets of an indirect jump are not known, each looks like an entry. */
    const BasicBlock *jump = last->flow == FLOW_INDIRECT_JUMP && block->depends_on_entry
                                 ? control_block_at(graph, last->address)
                                 : NULL;
    return jump && jump->successors.count == 1;
}

static Dependence cause_at(const Steps *steps, StepId step, DependenceKind kind)
{
    return (Dependence){
        step_site(steps, step), step, kind, .pair = NO_ID,
        .to = kind == DEPENDS_ON_BRANCH ? steps_branch_target(steps, step_time(step)) : 0};
}

/* Goes back through the frame to the first branch that controls the block, or else to how control
 * came into the function. False if that lies before the history. */
static bool find_controller(CauseFinder *finder, uint32_t time, const ControlGraph *graph,
                            const BasicBlock *block, DependenceList *causes)
{
    const Steps *steps = finder->steps;
    const Moment *moment = &steps->moments[time];
    for (; finder->walked++ < MAX_WALKED_BLOCKS; moment = &steps->moments[moment->previous]) {
        StepId entrance = moment->thrower != NO_ID && block->depends_on_entry ? moment->thrower
                          : moment->previous == NO_ID ? steps->frames.items[moment->frame].call
                                                      : NO_ID;
        if (entrance != NO_ID)
            VEC_PUSH(*causes, cause_at(steps, entrance, DEPENDS_ON_CALL));
        if (entrance != NO_ID || moment->previous == NO_ID)
            return entrance != NO_ID || !steps->lacks_start;
        StepId last = steps_last_at(steps, moment->previous);
        const Site *site = failing_site(steps->failing, last == NO_ID ? 0 : step_site(steps, last));
        bool is_tail_call = site->build && (site->address < graph->items[0].start ||
                                            site->address >= graph->items[graph->count - 1].end);
        if (is_tail_call || (site->build && decides(graph, block, site))) {
            VEC_PUSH(*causes,
                     cause_at(steps, last, is_tail_call ? DEPENDS_ON_CALL : DEPENDS_ON_BRANCH));
            return true;
        }
    }
    return false;
}

static void find_control_causes(CauseFinder *finder, StepId step, DependenceList *causes)
{
    const FailingRun *failing = finder->steps->failing;
    SiteId site = step_site(finder->steps, step);
    const ControlGraph *graph = control_cache_graph(failing->control, failing_site(failing, site));
    const BasicBlock *block = failing_block_of(failing, site);
    if (!block || finder->controlled[step_time(step)] == block)
        return;
    finder->controlled[step_time(step)] = block;
    if (find_controller(finder, step_time(step), graph, block, causes))
        return;
    size_t kept = causes->count;
    dependences_list(finder->dependences, site, causes);
    for (size_t i = kept; i < causes->count; i++)
        if (causes->items[i].kind != DEPENDS_ON_DATA)
            causes->items[kept++] = causes->items[i];
    causes->count = kept;
}

void causes_find(CauseFinder *finder, StepId step, DependenceList *causes)
{
    SiteId site = step_site(finder->steps, step);
    find_register_causes(finder->steps, step, causes);
    find_memory_causes(finder->steps, step, causes);
    if (finder->times_asked[site] < MAX_SKIP_SEARCHES) {
        finder->times_asked[site]++;
        skips_find(&finder->skips, step, causes);
    }
    find_control_causes(finder, step, causes);
}
