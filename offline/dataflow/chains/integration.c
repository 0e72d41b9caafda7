#include "offline/dataflow/chains/integration.h"

#include "offline/dataflow/chains/query.h"

static bool is_unit(const Program *program, FunctionId id)
{
    return id < program->real_functions &&
           node_is_in_scope(program, program->functions.items[id].first_node);
}

IntegrationEdges integration_order(const Program *program, bool is_top_down)
{
    IntegrationEdges edges = {0};
    Map seen = {0};
    const Ids *order = &program->callees_first;
    for (size_t i = 0; i < order->count; i++) {
        FunctionId caller = order->items[is_top_down ? order->count - 1 - i : i];
        SPAN_ITEMS (block, program->blocks, program->functions.items[caller].blocks)
            SPAN_ITEMS (call_edge, program->call_edges,
                        block->call == NO_ID ? (Span){0}
                                             : program->calls.items[block->call].call_edges)
                if (is_unit(program, call_edge->callee) &&
                    map_add(&seen, caller, call_edge->callee))
                    VEC_PUSH(edges, (IntegrationEdge){caller, call_edge->callee});
    }
    map_free(&seen);
    return edges;
}

bool integration_find_edges(const Program *program, const char *text, IntegrationEdges *edges,
                            Error *error)
{
    IntegrationEdges all = integration_order(program, false);
    size_t before = edges->count;
    char *caller = copy_text(text);
    /* C++ names have colons of their own. */
    for (char *colon = strchr(caller, ':'); colon; colon = strchr(colon + 1, ':')) {
        *colon = 0;
        VEC_EACH (edge, all)
            if (function_has_name(program->functions.items[edge->caller].name, caller) &&
                function_has_name(program->functions.items[edge->callee].name, colon + 1))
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

static void open_call_edge(Integrator *integrator, CallEdgeId call_edge)
{
    if (!bits_have(integrator->open.is_open, call_edge))
        VEC_PUSH(integrator->open.opened, call_edge);
    bits_add(integrator->open.is_open, call_edge);
}

void integrator_init(Integrator *integrator, const Alocs *alocs)
{
    const Program *program = alocs->program;
    const Alocs *bundles = &integrator->bundles.alocs;
    *integrator = (Integrator){.alocs = alocs,
                               .open.is_open = bits_new(program->call_edges.count),
                               .definitions = allocate(alocs->all.count, sizeof(Ids)),
                               .uses = allocate(alocs->all.count, sizeof(Ids))};
    bundles_build(&integrator->bundles, alocs);
    demand_init(&integrator->backward, bundles, REACHING_DEFINITIONS, &integrator->open);
    demand_init(&integrator->forward, bundles, REACHABLE_USES, &integrator->open);
    integrator->settled = allocate(bundles->all.count, sizeof(uint32_t));
    Listings escaping = {0};
    for (AlocId id = 0; id < bundles->all.count; id++) {
        const Aloc *bundle = &bundles->all.items[id];
        if (bundle->is_escaping)
            VEC_PUSH(escaping, (Listing){bundle->object, id});
        else
            VEC_PUSH(integrator->shared_bundles, id);
    }
    integrator->escaping_bundles = lists_make(&escaping, program->objects.count);
    for (CallEdgeId id = 0; id < program->call_edges.count; id++)
        if (!is_unit(program, program->call_edges.items[id].callee))
            open_call_edge(integrator, id);
}

void integrator_free(Integrator *integrator)
{
    demand_free(&integrator->backward);
    demand_free(&integrator->forward);
    free(integrator->open.is_open);
    free(integrator->open.opened.items);
    for (AlocId id = 0; id < integrator->alocs->all.count; id++) {
        free(integrator->definitions[id].items);
        free(integrator->uses[id].items);
    }
    free(integrator->definitions);
    free(integrator->uses);
    free(integrator->defined.items);
    free(integrator->settled);
    map_free(&integrator->passed);
    free(integrator->shared_bundles.items);
    lists_free(&integrator->escaping_bundles);
    bundles_free(&integrator->bundles);
}

void integrator_prune(Integrator *integrator, const uint32_t *waiting)
{
    integrator->waiting = waiting;
}

size_t integrator_open(Integrator *integrator, IntegrationEdge edge)
{
    const Program *program = integrator->alocs->program;
    size_t first = integrator->open.opened.count;
    LIST_EACH (call_edge, program->callers, edge.callee)
        if (call_function(program, program->call_edges.items[*call_edge].call) == edge.caller)
            open_call_edge(integrator, *call_edge);
    return first;
}

/* Takes the answers to the last two queries apart by a-loc. */
static void visit_answers(Integrator *integrator, CrossVisitor *visit, void *context)
{
    const Occurrence *occurrences = integrator->alocs->occurrences.items;
    const OccurrenceId *real = integrator->bundles.real_occurrences.items;
    if (integrator->forward.found.count == 0)
        return;
    VEC_EACH (found, integrator->backward.found) {
        AlocId aloc = occurrences[real[*found]].aloc;
        if (integrator->definitions[aloc].count == 0)
            VEC_PUSH(integrator->defined, aloc);
        VEC_PUSH(integrator->definitions[aloc], real[*found]);
    }
    VEC_EACH (found, integrator->forward.found)
        if (integrator->definitions[occurrences[real[*found]].aloc].count > 0)
            VEC_PUSH(integrator->uses[occurrences[real[*found]].aloc], real[*found]);
    VEC_EACH (aloc, integrator->defined) {
        visit(context, &integrator->definitions[*aloc], &integrator->uses[*aloc]);
        integrator->definitions[*aloc].count = integrator->uses[*aloc].count = 0;
    }
    integrator->defined.count = 0;
}

static bool is_waiting(const Integrator *integrator, OccurrenceId occurrence)
{
    OccurrenceId real = integrator->bundles.real_occurrences.items[occurrence];
    return !integrator->waiting ||
           integrator->waiting[integrator->alocs->occurrences.items[real].access] > 0;
}

static bool has_found_waiting(const Integrator *integrator, const Demand *demand)
{
    VEC_EACH (occurrence, demand->found)
        if (is_waiting(integrator, *occurrence))
            return true;
    return false;
}

static bool is_settled(Integrator *integrator, AlocId aloc)
{
    Span occurrences = integrator->bundles.alocs.all.items[aloc].occurrences;
    uint32_t *settled = &integrator->settled[aloc];
    while (*settled < occurrences.count && !is_waiting(integrator, occurrences.first + *settled))
        ++*settled;
    return *settled == occurrences.count;
}

/* An indirect call has many callees. Only the first that lets a value through joins what comes
 * before the call with what follows it. */
static bool opens_way(Integrator *integrator, AlocId aloc, CallEdgeId id, bool has_thrown)
{
    const Program *program = integrator->alocs->program;
    CallId call = program->call_edges.items[id].call;
    return !integrator->waiting ||
           (!call_can_be_skipped(&program->calls.items[call]) &&
            demand_passes_call_edge(&integrator->forward, aloc, id, has_thrown) &&
            map_add(&integrator->passed, 2ULL * call + has_thrown, aloc));
}

static void cross_bundle(Integrator *integrator, AlocId aloc, CallEdgeId id, CrossVisitor *visit,
                         void *context)
{
    const Program *program = integrator->alocs->program;
    const CallEdge *call_edge = &program->call_edges.items[id];
    if (is_settled(integrator, aloc) || !aloc_enters(&integrator->bundles.alocs, aloc, call_edge))
        return;
    bool goes_on = opens_way(integrator, aloc, id, false);
    goes_on |= opens_way(integrator, aloc, id, true);
    demand_into_call(&integrator->forward, aloc, id, goes_on);
    if (has_found_waiting(integrator, &integrator->forward)) {
        demand_from_block(&integrator->backward, aloc, program->calls.items[call_edge->call].block,
                          true);
        visit_answers(integrator, visit, context);
    }
    for (int has_thrown = 0; has_thrown <= 1; has_thrown++) {
        demand_from_block(&integrator->backward, aloc,
                          function_block(program, call_edge->callee, BLOCK_RETURN + has_thrown),
                          false);
        if (has_found_waiting(integrator, &integrator->backward)) {
            demand_after_call(&integrator->forward, aloc, call_edge->call, has_thrown, true);
            visit_answers(integrator, visit, context);
        }
    }
}

void integrator_cross(Integrator *integrator, CallEdgeId call_edge, CrossVisitor *visit,
                      void *context)
{
    const Alocs *alocs = integrator->alocs;
    VEC_EACH (aloc, integrator->shared_bundles)
        cross_bundle(integrator, *aloc, call_edge, visit, context);
    LIST_EACH (object, alocs->escaping_at, alocs->program->call_edges.items[call_edge].call)
        LIST_EACH (aloc, integrator->escaping_bundles, *object)
            cross_bundle(integrator, *aloc, call_edge, visit, context);
}
