#include "offline/dataflow/solvers/escaping.h"

enum {
    MAX_REFERENCE_STEPS = 256
};

Lists list_lent_objects(const Program *program, const PointsTo *points_to)
{
    Listings listings = {0};
    Ids lent = {0};
    for (CallId id = 0; id < program->calls.count; id++) {
        const Call *call = &program->calls.items[id];
        if (call->node == NO_ID || call->bindings.count == 0)
            continue;
        lent.count = 0;
        SPAN_ITEMS (input, program->inputs, program->nodes.items[call->node].inputs)
            if (input->role == ROLE_ARGUMENT && input->is_live && input->passed.pointer != NO_ID)
                VEC_EACH (target, points_to->targets[input->passed.pointer])
                    VEC_PUSH(lent, points_to->leaders[target->object]);
        ids_normalise(&lent);
        VEC_EACH (leader, lent)
            VEC_PUSH(listings, (Listing){id, *leader});
    }
    free(lent.items);
    return lists_make(&listings, program->calls.count);
}

bool is_lent_at(const Cells *cells, CallId call, ObjectId leader)
{
    LIST_EACH (lent, cells->lent_at, call)
        if (*lent >= leader)
            return *lent == leader;
    return false;
}

typedef struct {
    const Cells *cells;
    ObjectId object;
    Ids assumed; /* pointers that are being checked, or have been */
} Check;

static bool check_parameter(Check *check, uint32_t pointer, RoutineId routine)
{
    const Program *program = check->cells->program;
    const Object *object = &program->objects.items[check->object];
    PointerSource source = program->pointers.items[pointer];
    if (source.node != FROM_ENTRY || source.port >= REGISTER_PORTS || routine == object->owner ||
        check->assumed.count == MAX_REFERENCE_STEPS)
        return false;
    if (ids_include(&check->assumed, pointer))
        return true;
    VEC_PUSH(check->assumed, pointer);
    LIST_EACH (binding, program->callers, routine) {
        CallId call = program->bindings.items[*binding].call;
        if (!is_lent_at(check->cells, call, check->cells->points_to->leaders[check->object]))
            continue;
        const Input *argument =
            node_port_input(program, program->calls.items[call].node, source.port, ROLE_ARGUMENT);
        Term passed = argument && argument->is_live ? argument->passed : (Term){NO_ID, 0};
        if (passed.pointer == NO_ID || passed.offset != 0 ||
            (passed.pointer != object->address &&
             !check_parameter(check, passed.pointer, call_routine(program, call))))
            return false;
    }
    return true;
}

bool is_reference_to(const Cells *cells, uint32_t pointer, RoutineId routine, ObjectId object)
{
    Check check = {cells, object, {0}};
    bool is_reference = check_parameter(&check, pointer, routine);
    free(check.assumed.items);
    return is_reference;
}
