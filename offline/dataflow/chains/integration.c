#include "offline/dataflow/chains/integration.h"

#include "offline/dataflow/chains/query.h"

static bool is_unit(const Program *program, RoutineId id)
{
    return id < program->real_routines &&
           node_is_in_scope(program, program->routines.items[id].first_node);
}

CallEdges integration_order(const Program *program, bool is_top_down)
{
    CallEdges edges = {0};
    Map seen = {0};
    const Ids *order = &program->callees_first;
    for (size_t i = 0; i < order->count; i++) {
        RoutineId caller = order->items[is_top_down ? order->count - 1 - i : i];
        SPAN_ITEMS (block, program->blocks, program->routines.items[caller].blocks)
            SPAN_ITEMS (binding, program->bindings,
                        block->call == NO_ID ? (Span){0}
                                             : program->calls.items[block->call].bindings)
                if (is_unit(program, binding->callee) && map_add(&seen, caller, binding->callee))
                    VEC_PUSH(edges, (CallEdge){caller, binding->callee});
    }
    map_free(&seen);
    return edges;
}

bool integration_find_edges(const Program *program, const char *text, CallEdges *edges,
                            Error *error)
{
    CallEdges all = integration_order(program, false);
    size_t before = edges->count;
    char *caller = copy_text(text);
    /* C++ names have colons of their own. */
    for (char *colon = strchr(caller, ':'); colon; colon = strchr(colon + 1, ':')) {
        *colon = 0;
        VEC_EACH (edge, all)
            if (function_has_name(program->routines.items[edge->caller].name, caller) &&
                function_has_name(program->routines.items[edge->callee].name, colon + 1))
                VEC_PUSH(*edges, *edge);
        *colon = ':';
    }
    free(caller);
    free(all.items);
    if (!strchr(text, ':'))
        return FAIL(error, "--edge takes CALLER:CALLEE, not \"%s\"", text);
    return edges->count > before ||
           FAIL(error, "%s has no call edge \"%s\"", program->options.origin.path, text);
}

static void open_binding(Integrator *integrator, BindingId binding)
{
    if (!bits_have(integrator->open.is_open, binding))
        VEC_PUSH(integrator->open.opened, binding);
    bits_add(integrator->open.is_open, binding);
}

void integrator_init(Integrator *integrator, const Cells *cells, bool forgets)
{
    const Program *program = cells->program;
    const Cells *bundles = &integrator->bundles.cells;
    *integrator =
        (Integrator){.cells = cells,
                     .open.is_open = bits_new(program->bindings.count),
                     .backward = {bundles, REACHING_DEFINITIONS, &integrator->open, forgets},
                     .forward = {bundles, REACHABLE_USES, &integrator->open, forgets},
                     .definitions = allocate(cells->all.count, sizeof(Ids)),
                     .uses = allocate(cells->all.count, sizeof(Ids))};
    bundles_build(&integrator->bundles, cells);
    integrator->settled = allocate(bundles->all.count, sizeof(uint32_t));
    Listings lent = {0};
    for (CellId id = 0; id < bundles->all.count; id++) {
        const Cell *bundle = &bundles->all.items[id];
        if (bundle->is_lent)
            VEC_PUSH(lent, (Listing){cells->points_to->leaders[bundle->object], id});
        else
            VEC_PUSH(integrator->shared_bundles, id);
    }
    integrator->lent_bundles = lists_make(&lent, program->objects.count);
    for (BindingId id = 0; id < program->bindings.count; id++)
        if (!is_unit(program, program->bindings.items[id].callee))
            open_binding(integrator, id);
}

void integrator_free(Integrator *integrator)
{
    demand_free(&integrator->backward);
    demand_free(&integrator->forward);
    free(integrator->open.is_open);
    free(integrator->open.opened.items);
    for (CellId id = 0; id < integrator->cells->all.count; id++) {
        free(integrator->definitions[id].items);
        free(integrator->uses[id].items);
    }
    free(integrator->definitions);
    free(integrator->uses);
    free(integrator->defined.items);
    free(integrator->settled);
    map_free(&integrator->passed);
    free(integrator->shared_bundles.items);
    lists_free(&integrator->lent_bundles);
    bundles_free(&integrator->bundles);
}

size_t integrator_open(Integrator *integrator, CallEdge edge)
{
    const Program *program = integrator->cells->program;
    size_t first = integrator->open.opened.count;
    LIST_EACH (binding, program->callers, edge.callee)
        if (call_routine(program, program->bindings.items[*binding].call) == edge.caller)
            open_binding(integrator, *binding);
    return first;
}

/* Takes the answers to the last two queries apart by cell. */
static void visit_answers(Integrator *integrator, CrossVisitor *visit, void *context)
{
    const Touch *touches = integrator->cells->touches.items;
    const TouchId *real = integrator->bundles.real_touches.items;
    if (integrator->forward.found.count == 0)
        return;
    VEC_EACH (found, integrator->backward.found) {
        CellId cell = touches[real[*found]].cell;
        if (integrator->definitions[cell].count == 0)
            VEC_PUSH(integrator->defined, cell);
        VEC_PUSH(integrator->definitions[cell], real[*found]);
    }
    VEC_EACH (found, integrator->forward.found)
        if (integrator->definitions[touches[real[*found]].cell].count > 0)
            VEC_PUSH(integrator->uses[touches[real[*found]].cell], real[*found]);
    VEC_EACH (cell, integrator->defined) {
        visit(context, &integrator->definitions[*cell], &integrator->uses[*cell]);
        integrator->definitions[*cell].count = integrator->uses[*cell].count = 0;
    }
    integrator->defined.count = 0;
}

static bool is_waiting(const Integrator *integrator, TouchId touch)
{
    TouchId real = integrator->bundles.real_touches.items[touch];
    return !integrator->waiting ||
           integrator->waiting[integrator->cells->touches.items[real].access] > 0;
}

static bool has_found_waiting(const Integrator *integrator, const Demand *demand)
{
    VEC_EACH (touch, demand->found)
        if (is_waiting(integrator, *touch))
            return true;
    return false;
}

static bool is_settled(Integrator *integrator, CellId cell)
{
    Span touches = integrator->bundles.cells.all.items[cell].touches;
    uint32_t *settled = &integrator->settled[cell];
    while (*settled < touches.count && !is_waiting(integrator, touches.first + *settled))
        ++*settled;
    return *settled == touches.count;
}

/* An indirect call has many callees. Only the first that lets a value through joins what comes
 * before the call with what follows it. */
static bool opens_way(Integrator *integrator, CellId cell, BindingId id, bool has_thrown)
{
    const Program *program = integrator->cells->program;
    CallId call = program->bindings.items[id].call;
    return !integrator->waiting ||
           (!call_can_be_skipped(&program->calls.items[call]) &&
            demand_passes_binding(&integrator->forward, cell, id, has_thrown) &&
            map_add(&integrator->passed, 2ULL * call + has_thrown, cell));
}

static void cross_bundle(Integrator *integrator, CellId cell, BindingId id, CrossVisitor *visit,
                         void *context)
{
    const Program *program = integrator->cells->program;
    const Binding *binding = &program->bindings.items[id];
    if (is_settled(integrator, cell) || !cell_enters(&integrator->bundles.cells, cell, binding))
        return;
    bool goes_on = opens_way(integrator, cell, id, false);
    goes_on |= opens_way(integrator, cell, id, true);
    demand_into_call(&integrator->forward, cell, id, goes_on);
    if (has_found_waiting(integrator, &integrator->forward)) {
        demand_from_block(&integrator->backward, cell, program->calls.items[binding->call].block,
                          true);
        visit_answers(integrator, visit, context);
    }
    for (int has_thrown = 0; has_thrown <= 1; has_thrown++) {
        demand_from_block(&integrator->backward, cell,
                          routine_block(program, binding->callee, BLOCK_RETURN + has_thrown),
                          false);
        if (has_found_waiting(integrator, &integrator->backward)) {
            demand_after_call(&integrator->forward, cell, binding->call, has_thrown, true);
            visit_answers(integrator, visit, context);
        }
    }
}

void integrator_cross(Integrator *integrator, BindingId binding, CrossVisitor *visit, void *context)
{
    const Cells *cells = integrator->cells;
    VEC_EACH (cell, integrator->shared_bundles)
        cross_bundle(integrator, *cell, binding, visit, context);
    LIST_EACH (leader, cells->lent_at, cells->program->bindings.items[binding].call)
        LIST_EACH (cell, integrator->lent_bundles, *leader)
            cross_bundle(integrator, *cell, binding, visit, context);
}
