/* The intermediate representation: the functions of one binary that have line information, with
 * their control flow, their calls and what each instruction reads and writes. Start here; stages.h
 * lists the steps by which program_lift makes it.
 *
 * A node is an instruction. Storage is of two kinds:
 *
 *     int f(int *p) { int n = 1; *p = n; }
 *
 *     movl $1, -4(%rbp)      n is *private*: a register, or a slot whose address is never taken
 *     movl -4(%rbp), %edx    reading that is an Input, which knows its reaching definitions
 *     movl %edx, (%rax)      all other memory is *shared*, lies in Objects, and this is an Access
 *
 * A *slot* is a place in the frame. A *port* is where an argument or a result is passed: a
 * register, or a word on the stack.
 *
 * Which objects an access reaches is left to pointsto/, for which the lifter makes *pointer
 * variables* and Constraints between them. solvers/ then links the accesses.
 *
 * A Program owns its arrays, borrows the binary and the lines, and does not change once lifted.
 */
#ifndef OFFLINE_DATAFLOW_IR_PROGRAM_H
#define OFFLINE_DATAFLOW_IR_PROGRAM_H

#include "dwarf/declarations.h"
#include "offline/base/error.h"
#include "offline/base/lists.h"
#include "offline/binary/effect.h"
#include "offline/binary/source_lines.h"
#include "offline/dataflow/ir/library.h"

typedef uint32_t NodeId, BlockId, FunctionId, CallId, CallEdgeId, InputId, ObjectId, AccessId;

/* As a definition: whatever was there when the function was entered. */
#define FROM_ENTRY (UINT32_MAX - 1)
#define NO_SLOT INT32_MAX
#define ANY_OFFSET INT32_MIN

typedef enum {
    VALUE_NUMBER, /* no pointer; `offset` is a constant that was added to it */
    VALUE_CONSTANT,
    VALUE_FRAME,  /* `offset` from the canonical frame address */
    VALUE_STATIC, /* the address `offset` */
    VALUE_IMPORT, /* the library function whose slot is at `offset` */
    VALUE_POINTER /* `offset` past whatever `pointer` points to */
} ValueKind;

/* What is known of a value without leaving its function. */
typedef struct {
    int64_t offset;
    uint32_t pointer;
    int32_t added_since_taken; /* how much of `offset` was added after the address was taken */
    int32_t typed_offset;      /* how far past `typed` it is */
    uint8_t kind;              /* a ValueKind */
    bool is_indexed;           /* something unknown has been added */
    bool is_taken_address;     /* it is an object's address, and not just the frame's base so far */
    Pointer typed;
} Value;

/* A pointer variable plus an offset, which may be ANY_OFFSET. */
typedef struct {
    uint32_t pointer; /* NO_ID for a number */
    int32_t offset;
} Term;

static inline Term term_plus(Term term, int32_t offset)
{
    int64_t sum = (int64_t)term.offset + offset;
    bool is_known = term.offset != ANY_OFFSET && offset != ANY_OFFSET && sum == (int32_t)sum;
    return (Term){term.pointer, is_known ? (int32_t)sum : ANY_OFFSET};
}

static inline uint64_t term_key(Term term)
{
    return (uint64_t)term.pointer << 32 | (uint32_t)term.offset;
}

typedef enum {
    ROLE_OPERAND,
    ROLE_ARGUMENT, /* of the node's call */
    ROLE_RESULT    /* of the function, which the node leaves */
} Role;

/* There may be millions. */
typedef struct {
    NodeId node;
    int32_t slot; /* from the canonical frame address, or NO_SLOT */
    uint16_t size, port;
    int8_t reg;
    uint8_t role;
    uint8_t kind;     /* the ValueKind of what it holds */
    bool is_live : 1; /* an argument or a result counts only if the other side reads it */
    bool is_parameter : 1;
    bool is_typed_pointer : 1;
    Span definitions; /* in `definitions` */
    const char *name; /* of the variable that is there, or NULL */
    Term passed;      /* what it holds, for a live argument of a call that enters functions */
    int64_t constant; /* for VALUE_CONSTANT */
} Input;

typedef struct {
    Effect effect;
    BlockId block; /* NO_ID if it cannot run */
    LineId line;
    CallId call;
    NodeId decides;       /* the branch that it feeds, with no transfer between; or NO_ID */
    int32_t stack, frame; /* where these pointers are before it, or NO_SLOT */
    int32_t written_slot; /* if that is private; otherwise NO_SLOT */
    Span inputs, accesses;
    uint32_t table_shape;    /* of an indirect jump: a hash of which cases share a target */
    bool receives_parameter; /* it moves an argument into its parameter's home */
    const char *assigned;    /* the variable in private storage that it defines, or NULL */
} Node;

/* A call ends its block. */
typedef struct {
    Span nodes;
    FunctionId function;
    CallId call;
} Block;

typedef struct {
    BlockId from, to;
    bool is_abnormal; /* an exception or a longjmp takes it out of a call */
} Edge;

/* The first blocks of each function, which are empty. */
enum {
    BLOCK_ENTRY,
    BLOCK_RETURN,
    BLOCK_THROW,
    BOUNDARY_BLOCKS
};

/* A synthetic caller has no nodes: it calls functions on behalf of code outside the program. */
typedef struct {
    Range code; /* without any part that the compiler split off */
    NodeId first_node;
    const char *name;
    Span blocks, inputs, objects;
    Signature signature;
    uint32_t first_port, result; /* pointer variables; all stack words share the last port */
    Lanes clobbers;
    bool is_synthetic_caller, is_optimised, is_recursive;
    bool returns, throws;
} Function;

typedef struct {
    BlockId block;
    NodeId node;            /* NO_ID in a synthetic caller */
    const Library *library; /* what it may call outside the program, or NULL */
    const char *library_name;
    Span call_edges;
    uint32_t result, stack_arguments; /* pointer variables; the second may be NO_ID */
    Value target;                     /* of an indirect call */
    bool is_tail, is_indirect;
    bool may_call_nothing;
} Call;

/* One function that a call may enter. */
typedef struct {
    CallId call;
    FunctionId callee;
} CallEdge;

/* There is one object of each kind before OBJECT_STATIC, and its ObjectId is that kind. */
typedef enum {
    OBJECT_CONSTANTS, /* all memory that cannot be written */
    OBJECT_ARGUMENTS, /* the command line and the environment */
    OBJECT_OUTSIDE,   /* memory that libraries or callers own, or can reach */
    OBJECT_SYSTEM,    /* files, errno and the like, as one byte */
    OBJECT_STATIC,
    OBJECT_FRAME,
    OBJECT_HEAP
} ObjectKind;

typedef struct {
    ObjectKind kind;
    FunctionId owner; /* of a frame object */
    int64_t start, end;
    Declaration declared;
    uint32_t address; /* a pointer variable that points to its start */
    bool is_private;  /* a variable in the frame whose address is never taken */
    bool is_exported;
} Object;

typedef struct {
    NodeId node;
    Term address;
    uint32_t size;   /* 0 if it may run to the object's end */
    ObjectId object; /* if the function names the object itself; otherwise NO_ID */
    bool is_definition;
    bool is_certain; /* it writes all of its bytes each time */
    bool is_indexed;
    bool is_bulk;   /* a copy or a fill, which takes no notice of types */
    bool is_text;   /* a library takes it as characters */
    bool is_string; /* or as a C++ string */
    bool is_to_virtual_table;
    const char *name; /* or NULL */
    /* The type that it sees, and where in that. */
    const Type *type;
    int32_t type_offset;
    uint16_t width; /* of one item; 0 if it is not known */
} Access;

typedef enum {
    CONSTRAINT_COPY,    /* to = from */
    CONSTRAINT_LOAD,    /* to = *from */
    CONSTRAINT_STORE,   /* *to = from */
    CONSTRAINT_INITIAL, /* the same by the loader, which can write to constants */
    /* cloning.c leaves none of these. */
    CONSTRAINT_ALLOCATE, /* to = a new block; `from` is `to`, plus how often it has been cloned */
    CONSTRAINT_EXPOSE    /* other code may write through `from` */
} ConstraintKind;

typedef struct {
    ConstraintKind kind;
    Term to, from;
} Constraint;

typedef VEC(Constraint) Constraints;

/* Where a pointer variable gets its value. */
typedef struct {
    NodeId node;         /* FROM_ENTRY for a parameter; NO_ID if it joins several values */
    FunctionId function; /* NO_ID if it belongs to none */
    uint8_t port;        /* of a parameter */
    bool is_address;     /* of an object */
    bool is_loaded;      /* from shared memory */
    bool is_table_entry; /* and from `table_offset` past a pointer that was itself loaded */
    int32_t table_offset;
} PointerSource;

/* A place in a record whose address is passed on or kept. The type may be NULL. */
typedef struct {
    const Type *type;
    int32_t offset;
} TakenMember;

typedef struct {
    uint64_t from, to; /* `from` is 0 for a call from outside the binary */
} Transfer;

typedef VEC(Transfer) Transfers;

typedef struct {
    Origin origin;
    SourceLines *lines;
    const Transfers *recorded_calls; /* that were seen to run; may be NULL */
    bool accesses_all_variables;     /* private ones get accesses too */
    /* Only the functions that start in it are lifted; NULL for all. The others count as taking and
     * giving any pointer, and as accessing nothing. part.h chooses one. */
    const Ranges *part;
} LiftOptions;

typedef struct {
    LiftOptions options;
    const Image *image;
    DebugInfo *info;
    VEC(Node) nodes;         /* by address */
    VEC(Function) functions; /* by address, and then the synthetic callers */
    size_t real_functions;
    VEC(Block) blocks;
    VEC(Edge) edges;
    Lists edges_out, edges_in; /* by block */
    VEC(Call) calls;
    VEC(CallEdge) call_edges;
    Lists callers;     /* by function: its call edges */
    Ids callees_first; /* all functions; those that call each other are together */
    VEC(Input) inputs;
    VEC(Value) values; /* by input, and only while it is being lifted */
    Ids definitions;
    VEC(Object) objects;
    Map static_objects;
    VEC(Access) accesses; /* by node, and uses first */
    VEC(PointerSource) pointers;
    Constraints constraints; /* analysis_open frees them once they are solved */
    VEC(TakenMember) taken_members;
    VEC(Library *) cxx_libraries; /* the summaries that were made for its calls */
    uint32_t escaped;             /* a pointer variable: what code outside the program can reach */
    FunctionId main;              /* NO_ID in a library */
    FunctionId start_up; /* the synthetic caller of the constructors, main and the destructors */
} Program;

/* Fails if the binary has no line information. Free it either way. */
bool program_lift(Program *program, const LiftOptions *options, Error *error);
void program_free(Program *program);

/* What starts at an address, or NO_ID. */
NodeId program_node_at(const Program *program, uint64_t address);
FunctionId program_function_at(const Program *program, uint64_t address);

/* NULL if the node does not read it. */
const Input *node_register_input(const Program *program, NodeId node, int reg, Role role);
const Input *node_port_input(const Program *program, NodeId node, unsigned port, Role role);
const Input *node_slot_input(const Program *program, NodeId node);

/* What a plain copy reads from private storage, or NULL. */
const Input *node_copied_input(const Program *program, NodeId node);

/* The variable in private storage that a node defines, even if nothing reads it; or NULL. */
const char *node_defined_name(const Program *program, NodeId id);

/* Whether only a smashed stack leads to the block. */
bool block_is_compilers_trap(const Program *program, BlockId block);

/* The port through which a function's caller sets what an input finds on entry, or -1. */
int input_entry_port(const Input *input);

static inline FunctionId node_function(const Program *program, NodeId node)
{
    return program->blocks.items[program->nodes.items[node].block].function;
}

static inline FunctionId call_function(const Program *program, CallId call)
{
    return program->blocks.items[program->calls.items[call].block].function;
}

static inline bool call_is_unknown(const Call *call)
{
    return call->library && (call->library->traits & LIBRARY_UNKNOWN);
}

/* Whether it is to a function that is not known, or to one of a C++ class. */
static inline bool call_is_foreign(const Call *call)
{
    return call->library && (call->library->traits & (LIBRARY_UNKNOWN | LIBRARY_MAY_THROW));
}

static inline BlockId function_block(const Program *program, FunctionId function, unsigned which)
{
    return program->functions.items[function].blocks.first + which;
}

/* NO_ID for an empty block. */
static inline NodeId block_last(const Program *program, BlockId block)
{
    Span nodes = program->blocks.items[block].nodes;
    return nodes.count ? nodes.first + nodes.count - 1 : NO_ID;
}

static inline bool node_is_in_scope(const Program *program, NodeId node)
{
    return program->options.lines->items[program->nodes.items[node].line].is_in_scope;
}

/* Whether it holds just what one register brought into its function. */
static inline bool pointer_is_parameter(const Program *program, uint32_t pointer)
{
    return pointer != NO_ID && program->pointers.items[pointer].node == FROM_ENTRY &&
           program->pointers.items[pointer].port < REGISTER_PORTS;
}

#define FUNCTION_NODES(id, program, function)                                                      \
    SPAN_ITEMS (id##_block, (program)->blocks, (program)->functions.items[function].blocks)        \
        SPAN_EACH (id, id##_block->nodes)

#endif
