#include "offline/dataflow/solvers/contexts.h"

typedef struct {
    FunctionId function;
    uint32_t pointer;
} Parameter;

typedef struct {
    Demand *demand;
    OccurrenceId occurrence;
    Map *found;
    Map seen;
    VEC(Parameter) pending; /* those whose callers are still to be searched */
} CallerSearch;

bool depends_on_context(const Alocs *alocs, OccurrenceId id)
{
    const Program *program = alocs->program;
    const Occurrence *occurrence = &alocs->occurrences.items[id];
    const Aloc *aloc = &alocs->all.items[occurrence->aloc];
    uint32_t pointer = program->accesses.items[occurrence->access].address.pointer;
    return !aloc->is_collapsed && !aloc->is_escaping && pointer_is_parameter(program, pointer) &&
           program->objects.items[aloc->object].kind == OBJECT_STATIC &&
           alocs->points_to->of_pointer[pointer].count > 1;
}

static void collect(CallerSearch *search, FunctionId function, uint32_t pointer)
{
    VEC_EACH (other, search->demand->found)
        map_add(search->found, search->occurrence, *other);
    if (search->demand->has_met_boundary && pointer != NO_ID && map_add(&search->seen, pointer, 0))
        VEC_PUSH(search->pending, (Parameter){function, pointer});
}

/* If the caller only passes on a parameter of its own, its callers must be chosen in the same
 * way. Otherwise the context is settled, and the query may ascend freely. */
static void go_to_caller(CallerSearch *search, CallId call, unsigned port)
{
    Demand *demand = search->demand;
    const Program *program = demand->alocs->program;
    AlocId aloc = demand->alocs->occurrences.items[search->occurrence].aloc;
    NodeId node = program->calls.items[call].node;
    const Input *argument =
        node == NO_ID ? NULL : node_port_input(program, node, port, ROLE_ARGUMENT);
    uint32_t passed = argument && argument->is_live ? argument->passed.pointer : NO_ID;
    if (argument &&
        !may_point_to(demand->alocs->points_to, passed, demand->alocs->all.items[aloc].object))
        return;
    bool is_passed_on = argument && pointer_is_parameter(program, passed);
    for (int has_thrown = 0; has_thrown <= demand->search.is_forward; has_thrown++) {
        if (demand->search.is_forward)
            demand_after_call(demand, aloc, call, has_thrown, !is_passed_on);
        else
            demand_from_block(demand, aloc, program->calls.items[call].block, !is_passed_on);
        collect(search, call_function(program, call), is_passed_on ? passed : NO_ID);
    }
}

void search_in_context(Demand *demand, OccurrenceId id, Map *found)
{
    const Program *program = demand->alocs->program;
    const Access *access = &program->accesses.items[demand->alocs->occurrences.items[id].access];
    CallerSearch search = {.demand = demand, .occurrence = id, .found = found};
    demand_from_occurrence(demand, id, false);
    collect(&search, node_function(program, access->node), access->address.pointer);
    while (search.pending.count > 0) {
        Parameter parameter = search.pending.items[--search.pending.count];
        LIST_EACH (call_edge, program->callers, parameter.function)
            go_to_caller(&search, program->call_edges.items[*call_edge].call,
                         program->pointers.items[parameter.pointer].port);
    }
    free(search.pending.items);
    map_free(&search.seen);
}
