/* Finds which arguments and results are live, and passes the pointers in them across calls.
 * Machine code does not say how many arguments a call has: one counts if a callee reads it.
 */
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

static void want_argument(Liveness *liveness, FunctionId function, unsigned port)
{
    const Program *program = liveness->program;
    if (!map_add(&liveness->wanted_arguments, function, port))
        return;
    LIST_EACH (call_edge, program->callers, function) {
        NodeId call = program->calls.items[program->call_edges.items[*call_edge].call].node;
        if (call != NO_ID)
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

/* A structure that is passed by value may be copied into place through a pointer. */
static void pass_addressed_arguments(Program *program, const Call *call)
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
    SPAN_ITEMS (call_edge, program->call_edges, call->call_edges)
        if (call_edge->callee < program->real_functions)
            constrain(
                program, CONSTRAINT_LOAD,
                (Term){program->functions.items[call_edge->callee].first_port + REGISTER_PORTS, 0},
                anywhere_in(access.address));
}

static void pass_arguments(Program *program, const Call *call)
{
    FunctionId caller = node_function(program, call->node);
    SPAN_ITEMS (input, program->inputs, program->nodes.items[call->node].inputs)
        if (input->role == ROLE_ARGUMENT && input->is_live && call->call_edges.count > 0)
            input->passed = term_of(program, caller, &input->value);
    SPAN_ITEMS (call_edge, program->call_edges, call->call_edges) {
        const Function *callee = &program->functions.items[call_edge->callee];
        if (callee->is_synthetic_caller)
            continue;
        constrain(program, CONSTRAINT_COPY, (Term){call->result, 0}, (Term){callee->result, 0});
        SPAN_ITEMS (input, program->inputs, program->nodes.items[call->node].inputs)
            if (input->role == ROLE_ARGUMENT && input->is_live)
                constrain(program, CONSTRAINT_COPY,
                          (Term){callee->first_port + lesser(input->port, REGISTER_PORTS), 0},
                          input->passed);
    }
    pass_addressed_arguments(program, call);
    if (call->library)
        apply_library_call(program, call);
}

static void pass_from_outside(Program *program, FunctionId id)
{
    const Function *function = &program->functions.items[id];
    bool is_called_from_outside = false;
    LIST_EACH (call_edge, program->callers, id)
        is_called_from_outside |=
            program->calls.items[program->call_edges.items[*call_edge].call].node == NO_ID;
    if (!is_called_from_outside && lists_count(&program->callers, id) > 0)
        return;
    Term given = id == program->main      ? object_term(program, OBJECT_ARGUMENTS)
                 : is_called_from_outside ? (Term){program->escaped, 0}
                                          : object_term(program, OBJECT_OUTSIDE);
    for (uint32_t port = 0; port <= REGISTER_PORTS; port++)
        if (port < INTEGER_PORTS || port == REGISTER_PORTS)
            constrain(program, CONSTRAINT_COPY, (Term){function->first_port + port, 0},
                      anywhere_in(given));
    if (is_called_from_outside && id != program->main)
        constrain(program, CONSTRAINT_COPY, (Term){program->escaped, 0},
                  (Term){function->result, ANY_OFFSET});
}

void pass_values(Program *program)
{
    find_live_ports(program);
    VEC_EACH (call, program->calls)
        if (call->node != NO_ID)
            pass_arguments(program, call);
    for (FunctionId id = 0; id < program->real_functions; id++) {
        SPAN_ITEMS (input, program->inputs, program->functions.items[id].inputs)
            if (input->role == ROLE_RESULT && input->is_live)
                constrain(program, CONSTRAINT_COPY, (Term){program->functions.items[id].result, 0},
                          term_of(program, id, &input->value));
        pass_from_outside(program, id);
    }
}
