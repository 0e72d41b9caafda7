/* The stages of program_lift, by file, and what they share. Private to this folder. */
#ifndef OFFLINE_DATAFLOW_IR_STAGES_H
#define OFFLINE_DATAFLOW_IR_STAGES_H

#include "offline/dataflow/ir/program.h"

typedef struct {
    uint64_t start, end;
    bool is_cold_part; /* the compiler split it off a function, which jumps to it */
} CodeRange;

typedef VEC(CodeRange) CodeRanges;

/* decoding.c: where the functions lie, sorted; and their nodes. */
CodeRanges list_code_ranges(const Image *image);
void decode_functions(Program *program);

/* What a direct call or a function pointer leads to. */
typedef struct {
    FunctionId function; /* or NO_ID, and then: */
    const char *name;    /* NULL if it is not known */
} Callee;

Callee callee_at(const Program *program, uint64_t address);
Callee callee_through_slot(const Program *program, uint64_t slot);

/* part.c: appends the lifted functions that code outside the part names. */
void list_part_entries(const Program *program, Ids *entries);

/* jump_tables.c: by node, the nodes that an indirect jump can go to. */
Lists find_jump_targets(Program *program);

/* graph.c: blocks, edges and calls. Direct calls get their call edges. It starts from
 * what exploration.h finds. */
void build_graphs(Program *program);
void index_edges(Program *program);

typedef struct {
    NodeId node;
    int32_t offset; /* in the frame */
} TakenAddress;

typedef VEC(TakenAddress) TakenAddresses;

/* stack_objects.c: a function's blocks, each after its dominators. */
Ids order_blocks(const Program *program, FunctionId function);

/* Sets each node's `stack` and `frame`, given that order. */
void measure_frame(Program *program, const Ids *order);

/* Where in the frame the stack or frame pointer points before a node; NO_SLOT for any other. */
int32_t height_of(const Node *node, int reg);

/* Where a node's memory operand is in the frame, index aside; or NO_SLOT. */
int32_t operand_slot(const Node *node);

/* Makes the frame's objects. */
void divide_frame(Program *program, FunctionId function, const TakenAddresses *taken);
Declaration declared_in_slot(const Program *program, NodeId id, int64_t slot);
ObjectId frame_object_at(const Program *program, FunctionId function, int64_t offset);

/* inputs.c: the nodes' inputs, and their definitions. */
void link_registers(Program *program, FunctionId id);
void link_slots(Program *program, FunctionId function);

static inline Value *input_value(const Program *program, const Input *input)
{
    return &program->values.items[input - program->inputs.items];
}

/* values.c. The first is a dry run of the second, to learn which slots are not private. */
void find_taken_frame_addresses(Program *program, FunctionId function, const Ids *order,
                                TakenAddresses *taken);
void evaluate_values(Program *program, FunctionId id, const Ids *order);

/* memory.c: objects, accesses and constraints. */
uint32_t new_pointer(Program *program, FunctionId function, NodeId source);
ObjectId new_object(Program *program, Object object);
void constrain(Program *program, ConstraintKind kind, Term to, Term from);
Term term_of(Program *program, FunctionId function, const Value *value);
Value static_value(uint64_t address);
Value thread_local_value(int64_t offset);

/* Of what they point to. `size` is 0 if it is not known. */
void constrain_copy(Program *program, FunctionId function, Term to, Term from, uint32_t size);

/* For a value that is passed on or kept, and may point into a record. */
void note_taken_member(Program *program, FunctionId function, const Value *value);

/* Where an address leads, with its name and type. The caller sets the flags and adds it. */
Access access_at(Program *program, NodeId node, const Value *address, uint32_t size);
void add_access(Program *program, Access access);
void constrain_static_data(Program *program);

/* Visits the addresses of the words of static data that may hold an address. */
void each_stored_word(const Image *image, void (*visit)(void *, uint64_t), void *context);

static inline Term anywhere_in(Term term)
{
    return (Term){term.pointer, ANY_OFFSET};
}

static inline Term object_term(const Program *program, ObjectId object)
{
    return (Term){program->objects.items[object].address, 0};
}

/* calls.c: the call edges of indirect calls, and those of synthetic_callers.c. */
void resolve_calls(Program *program);

/* call_graph.c: `callees_first`, and which functions are recursive. */
void order_functions(Program *program);

/* passing.c: which arguments and results are live, and what pointers they carry. */
void pass_values(Program *program);

/* cloning.c: the constraints between the functions, and the objects of the heap. */
void join_constraints(Program *program);

/* library_calls.c */
void apply_library_call(Program *program, const Call *call);

/* variables.c: which variables the nodes assign. */
void name_assignments(Program *program);

#endif
