#include "offline/dataflow/solvers/contexts.h"

typedef struct {
    Demand *demand;
    TouchId touch;
    Map *found;
    Map seen;
    Listings pending; /* {routine, pointer} */
} Ascent;

bool depends_on_context(const Cells *cells, TouchId id)
{
    const Program *program = cells->program;
    const Touch *touch = &cells->touches.items[id];
    const Cell *cell = &cells->all.items[touch->cell];
    uint32_t pointer = program->accesses.items[touch->access].address.pointer;
    return !cell->is_loose && !cell->is_lent && pointer_is_parameter(program, pointer) &&
           program->objects.items[cell->object].kind == OBJECT_STATIC &&
           cells->points_to->targets[pointer].count > 1;
}

static void collect(Ascent *ascent, RoutineId routine, uint32_t pointer)
{
    VEC_EACH (other, ascent->demand->found)
        map_add(ascent->found, ascent->touch, *other);
    if (ascent->demand->has_met_end && pointer != NO_ID && map_add(&ascent->seen, pointer, 0))
        VEC_PUSH(ascent->pending, (Listing){routine, pointer});
}

static void go_to_caller(Ascent *ascent, CallId call, unsigned port)
{
    Demand *demand = ascent->demand;
    const Program *program = demand->cells->program;
    CellId cell = demand->cells->touches.items[ascent->touch].cell;
    NodeId node = program->calls.items[call].node;
    const Input *argument =
        node == NO_ID ? NULL : node_port_input(program, node, port, ROLE_ARGUMENT);
    uint32_t passed = argument && argument->is_live ? argument->passed.pointer : NO_ID;
    if (argument &&
        !may_point_to(demand->cells->points_to, passed, demand->cells->all.items[cell].object))
        return;
    bool is_passed_on = argument && pointer_is_parameter(program, passed);
    for (int has_thrown = 0; has_thrown <= demand->search.is_forward; has_thrown++) {
        if (demand->search.is_forward)
            demand_after_call(demand, cell, call, has_thrown, !is_passed_on);
        else
            demand_from_block(demand, cell, program->calls.items[call].block, !is_passed_on);
        collect(ascent, call_routine(program, call), is_passed_on ? passed : NO_ID);
    }
}

void search_in_context(Demand *demand, TouchId id, Map *found)
{
    const Program *program = demand->cells->program;
    const Access *access = &program->accesses.items[demand->cells->touches.items[id].access];
    Ascent ascent = {demand, id, .found = found};
    demand_from_touch(demand, id, false);
    collect(&ascent, node_routine(program, access->node), access->address.pointer);
    while (ascent.pending.count > 0) {
        Listing parameter = ascent.pending.items[--ascent.pending.count];
        LIST_EACH (binding, program->callers, parameter.key)
            go_to_caller(&ascent, program->bindings.items[*binding].call,
                         program->pointers.items[parameter.item].port);
    }
    free(ascent.pending.items);
    map_free(&ascent.seen);
}
