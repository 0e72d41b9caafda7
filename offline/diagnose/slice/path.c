#include "offline/diagnose/slice/path.h"

#include "offline/dataflow/chains/conventions.h"
#include "offline/diagnose/runs/variables.h"

static const SliceNode *node_at(const Slice *slice, uint32_t index)
{
    return index == NO_ID ? NULL : &slice->nodes.items[index];
}

static LineId line_of(const Slice *slice, const SliceNode *node)
{
    return site_table_line(slice->failing->site_table, node->cause.site);
}

static const char *variable_of(const Slice *slice, uint32_t pair)
{
    const char *name =
        pair_variable(&slice->failing->run->inspection, failing_pair(slice->failing, pair));
    return name ? source_lines_text(&slice->failing->site_table->lines, name) : NULL;
}

/* `f()`, if the node leaves a function's result. */
static const char *name_of_result(const Slice *slice, const SliceNode *node)
{
    const FailingRun *failing = slice->failing;
    const Pair *pair = failing_pair(failing, node->cause.pair);
    const Site *site = failing_site(failing, node->cause.site),
               *user = failing_site(failing, node_at(slice, node->effect)->cause.site);
    const Inspection *inspection = &failing->run->inspection;
    uint32_t module = rts_location_module(pair->use);
    Place place = place_at(&site->build->origin, site->address);
    bool has_returned = coverage_return_to(&inspection->coverages.items[module - 1],
                                           rts_location_offset(pair->use));
    if (pair->storage != RTS_STORAGE_REGISTER || !register_holds_result(pair->where) ||
        site->flow != FLOW_NEXT || !place.function ||
        !(has_returned || (pair->where == (uint64_t)result_registers[0] &&
                           control_cache_graph(failing->control, site) !=
                               control_cache_graph(failing->control, user))))
        return NULL;
    return result_name(&failing->site_table->lines,
                       place.inlined_into ? place.inlined_into : place.function);
}

/* A temporary stands for the variable that it is next copied to, as an argument does. Returns the
 * node that has that variable, or else `node`. The first result on the way gives the name. */
static const SliceNode *named_copy(const Slice *slice, const SliceNode *node, const char **name)
{
    const SliceNode *copy = node;
    for (unsigned i = 0; i < MAX_COPIES && copy->cause.kind == DEPENDS_ON_DATA; i++) {
        const char *variable = variable_of(slice, copy->cause.pair);
        *name = *name ? *name : name_of_result(slice, copy);
        *name = *name ? *name : variable;
        if (variable)
            return copy;
        copy = node_at(slice, copy->effect);
        if (site_effect(failing_site(slice->failing, copy->cause.site)).operation != OPERATION_COPY)
            break;
    }
    return node;
}

static void describe_data(const Slice *slice, const SliceNode *node, PathStop *stop)
{
    const FailingRun *failing = slice->failing;
    const SliceNode *named = named_copy(slice, node, &stop->variable);
    const Pair *pair = failing_pair(failing, node->cause.pair);
    if (!stop->variable && pair->storage != RTS_STORAGE_REGISTER)
        stop->variable = pair_storage_name(pair);
    StepId use = node_at(slice, node->effect)->cause.step;
    if (use != NO_ID)
        stop->value =
            value_read(&slice->steps, use, pair, failing_pair(failing, named->cause.pair));
}

static void describe_branch(const Slice *slice, const SliceNode *node, PathStop *stop)
{
    stop->to = failing_site(slice->failing, node->cause.to)->line;
    stop->truth = condition_truth(slice->failing, node->cause.site, node->cause.to);
    if (node->cause.kind == DEPENDS_ON_SKIP && node->cause.pair != NO_ID)
        stop->variable = variable_of(slice, node->cause.pair);
}

static void push_inlined_calls(SiteTable *site_table, SiteId id, size_t first, Ids *stack)
{
    Site site = site_table->sites.items[id];
    Place places[MAX_INLINE_DEPTH];
    size_t count = site.build ? places_at(&site.build->origin, site.address, places) : 0;
    for (size_t i = first; i < count && stack->count < MAX_STACK_FRAMES; i++) {
        LineId line = places[i].file ? source_lines_add(&site_table->lines, &places[i],
                                                        site.build->origin.binary)
                                     : 0;
        if (site_table->lines.items[line].is_in_scope)
            VEC_PUSH(*stack, line);
    }
}

static Ids stack_of(const Slice *slice, const SliceNode *node)
{
    const Steps *steps = &slice->steps;
    SiteTable *site_table = slice->failing->site_table;
    Ids stack = {0};
    push_inlined_calls(site_table, node->cause.site, 1, &stack);
    /* Inlined code from outside the scope has its call's line already. */
    if (stack.count > 0 && stack.items[0] == line_of(slice, node))
        memmove(stack.items, stack.items + 1, --stack.count * sizeof *stack.items);
    StepId step = node->cause.step;
    while (step != NO_ID && stack.count < MAX_STACK_FRAMES &&
           (step = steps->frames.items[step_frame(steps, step)].call) != NO_ID)
        push_inlined_calls(site_table, step_site(steps, step), 0, &stack);
    return stack;
}

/* The next node on the way that is in the scope; NULL if there is none. */
static const SliceNode *next_in_scope(const Slice *slice, const SliceNode *node)
{
    do
        node = node_at(slice, node->effect);
    while (node && !line_of(slice, node));
    return node;
}

FailurePath failure_path_find(const Slice *slice, LineId line)
{
    FailurePath path = {0};
    const SliceNode *node =
        line < slice->line_count ? node_at(slice, slice->lines[line].node) : NULL;
    for (const SliceNode *next; node; node = next) {
        next = next_in_scope(slice, node);
        if (next && line_of(slice, next) == line_of(slice, node))
            continue;
        PathStop stop = {line_of(slice, node), next ? node->cause.kind : DEPENDS_ON_NOTHING,
                         .is_exact = node->cause.step != NO_ID, .stack = stack_of(slice, node)};
        if (stop.kind == DEPENDS_ON_DATA)
            describe_data(slice, node, &stop);
        else if (stop.kind == DEPENDS_ON_BRANCH || stop.kind == DEPENDS_ON_SKIP)
            describe_branch(slice, node, &stop);
        VEC_PUSH(path, stop);
    }
    return path;
}

void failure_path_free(FailurePath *path)
{
    VEC_EACH (stop, *path)
        free(stop->stack.items);
    free(path->items);
}
