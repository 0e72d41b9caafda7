#include "offline/dataflow/solvers/contexts.h"

typedef struct {
    Demand *demand;
    OccurrenceId occurrence;
    Map *found;
    Map seen;
    Listings pending; /* {function, pointer} */
} Ascent;

bool depends_on_context(const Alocs *alocs, OccurrenceId id)
{
    const Program *program = alocs->program;
    const Occurrence *occurrence = &alocs->occurrences.items[id];
    const Aloc *aloc = &alocs->all.items[occurrence->aloc];
    uint32_t pointer = program->accesses.items[occurrence->access].address.pointer;
    return !aloc->is_collapsed && !aloc->is_escaping && pointer_is_parameter(program, pointer) &&
           program->objects.items[aloc->object].kind == OBJECT_STATIC &&
           alocs->points_to->targets[pointer].count > 1;
}

static void collect(Ascent *ascent, FunctionId function, uint32_t pointer)
{
    VEC_EACH (other, ascent->demand->found)
        map_add(ascent->found, ascent->occurrence, *other);
    if (ascent->demand->has_met_boundary && pointer != NO_ID && map_add(&ascent->seen, pointer, 0))
        VEC_PUSH(ascent->pending, (Listing){function, pointer});
}

static void go_to_caller(Ascent *ascent, CallId call, unsigned port)
{
    Demand *demand = ascent->demand;
    const Program *program = demand->alocs->program;
    AlocId aloc = demand->alocs->occurrences.items[ascent->occurrence].aloc;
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
        collect(ascent, call_function(program, call), is_passed_on ? passed : NO_ID);
    }
}

void search_in_context(Demand *demand, OccurrenceId id, Map *found)
{
    const Program *program = demand->alocs->program;
    const Access *access = &program->accesses.items[demand->alocs->occurrences.items[id].access];
    Ascent ascent = {demand, id, .found = found};
    demand_from_occurrence(demand, id, false);
    collect(&ascent, node_function(program, access->node), access->address.pointer);
    while (ascent.pending.count > 0) {
        Listing parameter = ascent.pending.items[--ascent.pending.count];
        LIST_EACH (call_edge, program->callers, parameter.key)
            go_to_caller(&ascent, program->call_edges.items[*call_edge].call,
                         program->pointers.items[parameter.item].port);
    }
    free(ascent.pending.items);
    map_free(&ascent.seen);
}
