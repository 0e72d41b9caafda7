#include "offline/dataflow/solvers/escaping.h"

enum {
    MAX_REFERENCE_STEPS = 256
};

Lists list_escaping_objects(const Program *program, const PointsTo *points_to)
{
    Listings listings = {0};
    Ids escaping = {0};
    for (CallId id = 0; id < program->calls.count; id++) {
        const Call *call = &program->calls.items[id];
        if (call->node == NO_ID || call->call_edges.count == 0)
            continue;
        escaping.count = 0;
        SPAN_ITEMS (input, program->inputs, program->nodes.items[call->node].inputs)
            if (input->role == ROLE_ARGUMENT && input->is_live && input->passed.pointer != NO_ID)
                POINTER_TARGETS (target, points_to, input->passed.pointer)
                    VEC_PUSH(escaping, target->object);
        ids_normalise(&escaping);
        VEC_EACH (object, escaping)
            VEC_PUSH(listings, (Listing){id, *object});
    }
    free(escaping.items);
    return lists_make(&listings, program->calls.count);
}

bool is_escaping_at(const Alocs *alocs, CallId call, ObjectId object)
{
    LIST_EACH (escaping, alocs->escaping_at, call)
        if (*escaping >= object)
            return *escaping == object;
    return false;
}

typedef struct {
    const Alocs *alocs;
    ObjectId object;
    Ids assumed; /* pointers that are being checked, or have been */
} Check;

static bool check_parameter(Check *check, uint32_t pointer, FunctionId function)
{
    const Program *program = check->alocs->program;
    const Object *object = &program->objects.items[check->object];
    PointerSource source = program->pointers.items[pointer];
    if (source.node != FROM_ENTRY || source.port >= REGISTER_PORTS || function == object->owner ||
        check->assumed.count == MAX_REFERENCE_STEPS)
        return false;
    if (ids_include(&check->assumed, pointer))
        return true;
    VEC_PUSH(check->assumed, pointer);
    LIST_EACH (call_edge, program->callers, function) {
        CallId call = program->call_edges.items[*call_edge].call;
        if (!is_escaping_at(check->alocs, call, check->object))
            continue;
        const Input *argument =
            node_port_input(program, program->calls.items[call].node, source.port, ROLE_ARGUMENT);
        Term passed = argument && argument->is_live ? argument->passed : (Term){NO_ID, 0};
        if (passed.pointer == NO_ID || passed.offset != 0 ||
            (passed.pointer != object->address &&
             !check_parameter(check, passed.pointer, call_function(program, call))))
            return false;
    }
    return true;
}

bool is_reference_to(const Alocs *alocs, uint32_t pointer, FunctionId function, ObjectId object)
{
    Check check = {alocs, object, {0}};
    bool is_reference = check_parameter(&check, pointer, function);
    free(check.assumed.items);
    return is_reference;
}
