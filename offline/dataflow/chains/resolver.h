/* Turns the flow of values between instructions into chains of source variables.
 *
 * The conventions are those of localize/folding.h. A parameter is defined at the call, and a result
 * is named `f()`. A variable that is passed as it is also keeps its own definitions in the callee.
 */
#ifndef OFFLINE_DATAFLOW_CHAINS_RESOLVER_H
#define OFFLINE_DATAFLOW_CHAINS_RESOLVER_H

#include "offline/dataflow/analysis.h"

typedef enum {
    LINK_PRIVATE, /* a variable that only its function can see */
    LINK_SHARED,
    LINK_PARAMETER,
    LINK_BOUND, /* the caller's variable, through a parameter */
    LINK_RESULT,
    LINK_UNFORESEEN /* a test ran it, though the analysis saw no way for that */
} LinkKind;

/* A chain between instructions. */
typedef struct {
    const char *variable;
    NodeId definition, use;
    NodeId to;      /* NO_ID for a c-use */
    NodeId reader;  /* the same as the use, unless that is a call whose result this takes */
    AccessId read;  /* the shared memory that it comes through, or NO_ID */
    AccessId write; /* the same at the definition */
    int port;       /* of the argument, if the definition is a call that sets a parameter; or -1 */
    uint32_t step;
    LinkKind kind;
} NodeChain;

/* Says which of the possible flows count, and from which step on. Without a function, all do. */
typedef struct {
    void *context;
    /* Appends {definition, step}, where the definition is an access or FROM_ENTRY. */
    void (*definitions)(void *context, AccessId read, Listings *found);
    /* `input` is NULL for shared memory. */
    bool (*carries)(void *context, NodeId definition, const Input *input, NodeId use, NodeId to);
    uint32_t (*step_of)(void *context, CallEdgeId call_edge); /* NO_ID for never */
    bool stops_at_entry; /* parameters are defined where their function starts */
} Flows;

typedef void LinkVisitor(void *context, const NodeChain *link);

/* Set the first four, and zero the rest. The visitor may see a link more than once. */
typedef struct {
    Analysis *analysis;
    Flows flows;
    LinkVisitor *visit;
    void *context;
    const char **home_names; /* by access */
    Map result_names;
} Resolver;

/* Visits the links that end at a node and have both ends in the scope. */
void resolve_node(Resolver *resolver, NodeId use);
void resolve_all(Resolver *resolver);
void resolver_free(Resolver *resolver);

/* Whether the source reads a variable there, and does not merely have it moved. */
bool is_source_use(const Program *program, const Input *input);

/* As in a flow graph's node, a value that a line makes for itself, with no branch between, is no
 * chain. */
bool is_within_node(const Program *program, NodeId definition, NodeId use);

/* Whether the compiler put the branch there for its own purposes. */
bool is_compilers_branch(const Program *program, NodeId branch);

#endif
