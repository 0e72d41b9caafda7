/* Finds which arguments and results are live, and which pointers they carry.
 * Machine code does not say how many arguments a call has: one counts if a callee reads it.
 */
#include "offline/dataflow/ir/library_arguments.h"
#include "offline/dataflow/ir/stages.h"

typedef struct {
    Program *program;
    Map wanted_arguments, wanted_results; /* sets of {function, port} */
    Ids pending;                          /* inputs that have just become live */
} Liveness;

static void make_live(Liveness *liveness, const Input *input)
{
    if (!input || input->is_live)
        return;
    InputId id = input - liveness->program->inputs.items;
    liveness->program->inputs.items[id].is_live = true;
    VEC_PUSH(liveness->pending, id);
}

/* A variadic function saves all its ports, whatever an earlier statement has left in them. */
static bool may_fill_port(const Program *program, const CallEdge *call_edge, unsigned port)
{
    const Call *call = &program->calls.items[call_edge->call];
    return call->node != NO_ID &&
           (!program->functions.items[call_edge->callee].signature.is_variadic ||
            program->functions.items[call_function(program, call_edge->call)].is_optimised ||
            port == 0 || port >= INTEGER_PORTS || port < guess_integer_ports(program, call));
}

static void want_argument(Liveness *liveness, FunctionId function, unsigned port)
{
    const Program *program = liveness->program;
    if (!map_add(&liveness->wanted_arguments, function, port))
        return;
    LIST_EACH (call_edge, program->callers, function) {
        NodeId call = program->calls.items[program->call_edges.items[*call_edge].call].node;
        if (may_fill_port(program, &program->call_edges.items[*call_edge], port))
            make_live(liveness, node_port_input(program, call, port, ROLE_ARGUMENT));
    }
}

static void want_result(Liveness *liveness, FunctionId function, unsigned port)
{
    const Program *program = liveness->program;
    if (program->functions.items[function].is_synthetic_caller ||
        !map_add(&liveness->wanted_results, function, port))
        return;
    LIST_EACH (edge, program->edges_in, function_block(program, function, BLOCK_RETURN))
        make_live(liveness,
                  node_port_input(program, block_last(program, program->edges.items[*edge].from),
                                  port, ROLE_RESULT));
}

static void follow_input(Liveness *liveness, const Input *input)
{
    const Program *program = liveness->program;
    SPAN_ITEMS (definition, program->definitions, input->definitions) {
        if (*definition == FROM_ENTRY) {
            int port = input_entry_port(input);
            for (int word = 0; port >= 0 && word * WORD_BYTES < input->size; word++)
                want_argument(liveness, node_function(program, input->node), port + word);
        } else if (program->nodes.items[*definition].call != NO_ID) {
            SPAN_ITEMS (call_edge, program->call_edges,
                        program->calls.items[program->nodes.items[*definition].call].call_edges)
                want_result(liveness, call_edge->callee, result_port(input->reg));
        }
    }
}

/* Arguments that lie in an object are read through pointers, so all of them count. */
static void want_addressed_arguments(Liveness *liveness, FunctionId function)
{
    const Program *program = liveness->program;
    SPAN_ITEMS (object, program->objects, program->functions.items[function].objects)
        for (int64_t at = object->start; !object->is_private && at >= 0 && at < object->end;
             at += WORD_BYTES)
            want_argument(liveness, function, REGISTER_PORTS + at / WORD_BYTES);
}

static void mark_library_arguments(Program *program, const Call *call)
{
    Arguments arguments;
    list_arguments(&arguments, program, call);
    for (size_t i = 0; i < arguments.count; i++)
        if (arguments.items[i].input)
            arguments.items[i].input->is_live = true;
}

static void find_live_ports(Program *program)
{
    Liveness liveness = {.program = program};
    VEC_EACH (call, program->calls)
        if (call->library)
            mark_library_arguments(program, call);
    VEC_EACH (input, program->inputs)
        if (input->is_live)
            follow_input(&liveness, input);
    for (FunctionId id = 0; id < program->real_functions; id++) {
        const Signature *signature = &program->functions.items[id].signature;
        if (signature->has_result)
            want_result(&liveness, id, signature->has_floating_result ? FLOATING_RESULT_PORT : 0);
        want_addressed_arguments(&liveness, id);
    }
    while (liveness.pending.count > 0)
        follow_input(&liveness,
                     &program->inputs.items[liveness.pending.items[--liveness.pending.count]]);
    map_free(&liveness.wanted_arguments);
    map_free(&liveness.wanted_results);
    free(liveness.pending.items);
}

static Term stack_arguments(Program *program, Call *call)
{
    if (call->stack_arguments == NO_ID)
        call->stack_arguments = new_pointer(program, node_function(program, call->node), NO_ID);
    return (Term){call->stack_arguments, 0};
}

/* A structure that is passed by value may be copied into place through a pointer. */
static void pass_addressed_arguments(Program *program, Call *call)
{
    const Node *node = &program->nodes.items[call->node];
    ObjectId id = frame_object_at(program, node_function(program, call->node), node->stack);
    if (id == NO_ID || program->objects.items[id].is_private ||
        program->objects.items[id].declared.name)
        return;
    Access access =
        access_at(program, call->node, &(Value){.kind = VALUE_FRAME, .offset = node->stack}, 0);
    access.is_bulk = true;
    add_access(program, access);
    if (call->call_edges.count > 0)
        constrain(program, CONSTRAINT_LOAD, stack_arguments(program, call),
                  anywhere_in(access.address));
}

static void pass_arguments(Program *program, Call *call)
{
    FunctionId caller = node_function(program, call->node);
    SPAN_ITEMS (input, program->inputs, program->nodes.items[call->node].inputs) {
        if (input->role != ROLE_ARGUMENT || !input->is_live || call->call_edges.count == 0)
            continue;
        input->passed = term_of(program, caller, input_value(program, input));
        if (input->port >= REGISTER_PORTS)
            constrain(program, CONSTRAINT_COPY, stack_arguments(program, call), input->passed);
    }
    pass_addressed_arguments(program, call);
    if (call->library)
        apply_library_call(program, call);
}

void pass_values(Program *program)
{
    find_live_ports(program);
    VEC_EACH (call, program->calls)
        if (call->node != NO_ID)
            pass_arguments(program, call);
    for (FunctionId id = 0; id < program->real_functions; id++)
        SPAN_ITEMS (input, program->inputs, program->functions.items[id].inputs)
            if (input->role == ROLE_RESULT && input->is_live)
                constrain(program, CONSTRAINT_COPY, (Term){program->functions.items[id].result, 0},
                          term_of(program, id, input_value(program, input)));
}
