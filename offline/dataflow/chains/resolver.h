/* Makes chains of the def-use pairs in a lifted program, by the rules of conventions.h.
 *
 * From a use it searches backwards, through all that the source does not count as a definition:
 *
 *     1  int twice(int n) {
 *     2      return 2 * n; }       n from line 5 (a parameter), and x from line 4 (bound to it)
 *     3  int f(void) {
 *     4      int x = 7;
 *     5      return twice(x); }    x from line 4, and twice() from line 2 (a result)
 *
 * The load of n on line 2 is reached by the store that receives the parameter. So the search goes
 * on at each call of twice(), which defines n. There the argument is a plain copy of x, so it goes
 * on once more, to the definitions of x.
 */
#ifndef OFFLINE_DATAFLOW_CHAINS_RESOLVER_H
#define OFFLINE_DATAFLOW_CHAINS_RESOLVER_H

#include "offline/dataflow/analysis.h"
#include "offline/dataflow/chains/chain.h"

/* A def-use pair of instructions, which is one instance of a chain. */
typedef struct {
    const char *variable;
    NodeId definition, use;
    NodeId to;      /* NO_ID for a c-use */
    NodeId reader;  /* the same as the use, unless that is a call whose result this takes */
    AccessId read;  /* the shared memory that it comes through, or NO_ID */
    AccessId write; /* the same at the definition */
    int port;       /* of the argument, if the definition is a call that sets a parameter; or -1 */
    uint32_t step;  /* of an integration: the first that gives it a path; otherwise 0 */
    ChainKind kind;
    bool is_certain; /* it rests on no guess about where a pointer or an indirect call leads */
} NodePair;

/* Says which of the possible flows count, and from which step on. Where a function is NULL, all do.
 */
typedef struct {
    void *context;
    /* Appends {definition, step}, where the definition is an access or FROM_ENTRY. */
    void (*definitions)(void *context, AccessId read, Listings *found);
    /* `input` is NULL for shared memory. */
    bool (*carries)(void *context, NodeId definition, const Input *input, NodeId use, NodeId to);
    uint32_t (*step_of)(void *context, CallEdgeId call_edge); /* NO_ID for never */
    bool stops_at_entry; /* parameters are defined where their function starts */
} FlowFilter;

typedef void PairVisitor(void *context, const NodePair *pair);

/* It borrows the analysis, and owns the names that it has worked out. */
typedef struct {
    Analysis *analysis;
    FlowFilter filter;
    const char **variable_names; /* by access */
    Map result_names;            /* by function */
} Resolver;

/* It starts with a filter that lets all flows count. */
void resolver_init(Resolver *resolver, Analysis *analysis);
void resolver_set_filter(Resolver *resolver, FlowFilter filter);
void resolver_free(Resolver *resolver);

/* Visits the pairs that end at a node and have both ends in the scope, some more than once. */
void resolve_node(Resolver *resolver, NodeId use, PairVisitor *visit, void *context);
void resolve_all(Resolver *resolver, PairVisitor *visit, void *context);

/* Whether the source reads a variable there, and does not merely have it moved. */
bool is_source_use(const Program *program, const Input *input);

/* See stays_in_statement(). */
bool is_within_statement(const Program *program, NodeId definition, NodeId use);

/* Whether the compiler put the branch there for its own purposes. */
bool is_compilers_branch(const Program *program, NodeId branch);

#endif
