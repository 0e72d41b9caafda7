/* Joins the functions' constraints at their calls, and keeps the calls of small functions apart:
 *
 *     void *get(size_t n) { return memset(malloc(n), 0, n); }       a = get(8);  b = get(16);
 *
 * With one set of variables for get, a and b would point to one block. So each call gets a clone of
 * get's summary (pointer_summary.h), with a block of its own. The variables of get itself only
 * observe: they are given the arguments and the blocks of all calls, so that its memset defines
 * both, but nothing flows back from them.
 *
 * Callees come first, so a summary takes in those of the functions that it calls. The calls that
 * cannot have a clone, as in recursion or from a library, all go through one *shared* interface.
 */
#include "offline/dataflow/ir/pointer_summary.h"
#include "offline/dataflow/ir/stages.h"

enum {
    MAX_CLONED_CALLEES = 3
};

typedef struct {
    Program *program;
    Constraints lifted;
    Lists by_function;         /* indices in `lifted` */
    PointerSummary *summaries; /* by function */
    uint32_t *shared;          /* by function: the first variable of that interface, or 0 */
    Constraints body;          /* of the function in hand */
} Cloner;

static void add(Cloner *cloner, ConstraintKind kind, Term to, Term from)
{
    if (to.pointer != NO_ID && from.pointer != NO_ID)
        VEC_PUSH(cloner->body, (Constraint){kind, to, from});
}

/* The blocks that are left in the body become objects. */
static void emit_body(Cloner *cloner)
{
    Program *program = cloner->program;
    VEC_EACH (constraint, cloner->body)
        if (constraint->kind == CONSTRAINT_ALLOCATE)
            constrain(program, CONSTRAINT_COPY, constraint->to,
                      object_term(program, new_object(program, (Object){.kind = OBJECT_HEAP,
                                                                        .owner = NO_ID})));
        else if (constraint->kind != CONSTRAINT_EXPOSE)
            VEC_PUSH(program->constraints, *constraint);
    cloner->body.count = 0;
}

static Term cloned_term(Term term, const Term *interface, uint32_t first_new)
{
    uint32_t number = term.pointer - FIRST_CLONED;
    return term.pointer < FIRST_CLONED ? term
           : number < INTERFACE_SIZE   ? term_plus(interface[number], term.offset)
                                       : (Term){first_new + number - INTERFACE_SIZE, term.offset};
}

static void clone_summary(Cloner *cloner, FunctionId caller, FunctionId callee,
                          const Term *interface)
{
    Program *program = cloner->program;
    const PointerSummary *summary = &cloner->summaries[callee];
    uint32_t first_new = program->pointers.count;
    for (uint32_t i = INTERFACE_SIZE; i < summary->variable_count; i++)
        new_pointer(program, caller, NO_ID);
    VEC_EACH (constraint, summary->constraints) {
        Term to = cloned_term(constraint->to, interface, first_new),
             from = cloned_term(constraint->from, interface, first_new);
        if (constraint->kind == CONSTRAINT_ALLOCATE) {
            Term block = {new_pointer(program, caller, NO_ID), 0};
            add(cloner, CONSTRAINT_ALLOCATE, block, (Term){block.pointer, from.offset});
            add(cloner, CONSTRAINT_COPY, to, block);
            constrain(program, CONSTRAINT_COPY, (Term){from.pointer, 0}, block);
        } else {
            add(cloner, constraint->kind, to, from);
        }
    }
    for (unsigned port = 0; port < INTERFACE_RESULT; port++)
        if (summary->exposed_ports >> port & 1)
            add(cloner, CONSTRAINT_EXPOSE, interface[port], interface[port]);
}

static Term shared_term(Cloner *cloner, FunctionId function, unsigned index)
{
    Program *program = cloner->program;
    if (!cloner->shared[function]) {
        cloner->shared[function] = program->pointers.count;
        for (unsigned i = 0; i < INTERFACE_SIZE; i++)
            new_pointer(program, NO_ID, NO_ID);
    }
    return (Term){cloner->shared[function] + index, 0};
}

static void show_arguments(Program *program, FunctionId callee, const Term *interface)
{
    for (unsigned port = 0; port < INTERFACE_RESULT; port++)
        constrain(program, CONSTRAINT_COPY,
                  (Term){interface_pointer(&program->functions.items[callee], port), 0},
                  interface[port]);
}

static void read_interface(Cloner *cloner, const Call *call, Term *interface)
{
    Program *program = cloner->program;
    for (unsigned port = 0; port < INTERFACE_STACK; port++)
        interface[port] = (Term){NO_ID, 0};
    interface[INTERFACE_STACK] = (Term){call->stack_arguments, 0};
    interface[INTERFACE_RESULT] = (Term){call->result, 0};
    SPAN_ITEMS (input, program->inputs, program->nodes.items[call->node].inputs)
        if (input->role == ROLE_ARGUMENT && input->is_live && input->port < INTEGER_PORTS)
            interface[input->port] = input->passed;
}

static void join_call(Cloner *cloner, FunctionId caller, const Call *call)
{
    Program *program = cloner->program;
    Term interface[INTERFACE_SIZE];
    read_interface(cloner, call, interface);
    SPAN_ITEMS (call_edge, program->call_edges, call->call_edges) {
        FunctionId callee = call_edge->callee;
        if (callee >= program->real_functions)
            continue;
        if (cloner->summaries[callee].variable_count > 0 &&
            call->call_edges.count <= MAX_CLONED_CALLEES) {
            clone_summary(cloner, caller, callee, interface);
            show_arguments(program, callee, interface);
            continue;
        }
        for (unsigned port = 0; port < INTERFACE_RESULT; port++)
            add(cloner, CONSTRAINT_COPY, shared_term(cloner, callee, port), interface[port]);
        add(cloner, CONSTRAINT_COPY, interface[INTERFACE_RESULT],
            shared_term(cloner, callee, INTERFACE_RESULT));
    }
}

/* Tells whether the program itself calls it. A function that nothing calls gets no pointers, which
 * would only flow on into those that do run. */
static bool join_outside_calls(Cloner *cloner, FunctionId id)
{
    Program *program = cloner->program;
    size_t outside = 0;
    LIST_EACH (call_edge, program->callers, id)
        outside += program->calls.items[program->call_edges.items[*call_edge].call].node == NO_ID;
    Term escaped = {program->escaped, 0};
    for (unsigned port = 0; outside > 0 && port < INTERFACE_RESULT; port++)
        constrain(program, CONSTRAINT_COPY, shared_term(cloner, id, port),
                  id == program->main ? object_term(program, OBJECT_ARGUMENTS) : escaped);
    if (outside > 0 && id != program->main)
        constrain(program, CONSTRAINT_COPY, escaped, shared_term(cloner, id, INTERFACE_RESULT));
    return outside < lists_count(&program->callers, id);
}

static void join_function(Cloner *cloner, FunctionId id)
{
    Program *program = cloner->program;
    LIST_EACH (index, cloner->by_function, id)
        VEC_PUSH(cloner->body, cloner->lifted.items[*index]);
    SPAN_ITEMS (block, program->blocks, program->functions.items[id].blocks)
        if (block->call != NO_ID && program->calls.items[block->call].call_edges.count > 0)
            join_call(cloner, id, &program->calls.items[block->call]);
    if (join_outside_calls(cloner, id))
        cloner->summaries[id] = summarise_pointers(program, id, &cloner->body);
    emit_body(cloner);
}

static void join_shared_interface(Cloner *cloner, FunctionId id)
{
    Program *program = cloner->program;
    Term interface[INTERFACE_SIZE];
    for (unsigned index = 0; index < INTERFACE_SIZE; index++)
        interface[index] = shared_term(cloner, id, index);
    show_arguments(program, id, interface);
    if (cloner->summaries[id].variable_count > 0)
        clone_summary(cloner, NO_ID, id, interface);
    else
        add(cloner, CONSTRAINT_COPY, interface[INTERFACE_RESULT],
            (Term){program->functions.items[id].result, 0});
    emit_body(cloner);
}

void join_constraints(Program *program)
{
    Cloner cloner = {.program = program,
                     .lifted = program->constraints,
                     .summaries = allocate(program->real_functions, sizeof(PointerSummary)),
                     .shared = allocate(program->real_functions, sizeof(uint32_t))};
    Listings by_function = {0};
    program->constraints = (Constraints){0};
    for (uint32_t i = 0; i < cloner.lifted.count; i++) {
        const Constraint *constraint = &cloner.lifted.items[i];
        FunctionId function = lesser(program->pointers.items[constraint->to.pointer].function,
                                     program->pointers.items[constraint->from.pointer].function);
        if (function == NO_ID)
            VEC_PUSH(program->constraints, *constraint);
        else
            VEC_PUSH(by_function, (Listing){function, i});
    }
    cloner.by_function = lists_make(&by_function, program->real_functions);
    VEC_EACH (id, program->callees_first)
        if (*id < program->real_functions)
            join_function(&cloner, *id);
    for (FunctionId id = 0; id < program->real_functions; id++) {
        if (cloner.shared[id])
            join_shared_interface(&cloner, id);
        free(cloner.summaries[id].constraints.items);
    }
    free(cloner.lifted.items);
    free(cloner.summaries);
    free(cloner.shared);
    free(cloner.body.items);
    lists_free(&cloner.by_function);
}
