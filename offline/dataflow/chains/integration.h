/* Integration testing, after Duesterwald, Gupta and Soffa: call edges are opened one by one, and
 * each step finds the pairs that cross its edge.
 *
 *     void p(void) { g = 1;  q();  use(h); }
 *     void q(void) { use(g);  h = 2; }
 *
 * To open p:q, search backwards from the call for definitions (g = 1), and forwards from q's entry
 * for uses (of g). Then search backwards from q's return (h = 2), and forwards from after the call
 * (the use of h). In each round, every definition pairs with every use of the same a-loc. The
 * searches go only through calls that are open.
 */
#ifndef OFFLINE_DATAFLOW_CHAINS_INTEGRATION_H
#define OFFLINE_DATAFLOW_CHAINS_INTEGRATION_H

#include "offline/dataflow/solvers/bundles.h"
#include "offline/dataflow/solvers/demand.h"

typedef struct {
    FunctionId caller, callee;
} IntegrationEdge;

typedef VEC(IntegrationEdge) IntegrationEdges;

/* All those that lead into the scope. The caller frees `items`. */
IntegrationEdges integration_order(const Program *program, bool is_top_down);

/* Appends the edges that `text` names, as CALLER:CALLEE. */
bool integration_find_edges(const Program *program, const char *text, IntegrationEdges *edges,
                            Error *error);

/* Runs the paper's ComputeCross step by step. It must not move, borrows the a-locs and owns the
 * rest. */
typedef struct {
    const Alocs *alocs;
    OpenCalls open;
    Bundles bundles;
    Demand backward, forward; /* over the bundles */
    Ids shared_bundles;
    Lists escaping_bundles;  /* by object */
    Ids *definitions, *uses; /* by a-loc: the answers to the last queries */
    Ids defined;             /* the a-locs that have definitions there */

    const uint32_t *waiting; /* see integrator_prune(); or NULL */
    uint32_t *settled;       /* by bundle: how many of its first occurrences wait for nothing */
    Map passed;              /* the ways through a call that a cross has taken, for each bundle */
} Integrator;

/* Only the calls out of the scope are open at first. */
void integrator_init(Integrator *integrator, const Alocs *alocs);
void integrator_free(Integrator *integrator);

/* `waiting` has, by access, how many of its pairs are still to be found. It is borrowed, and its
 * counts may only fall. A cross then leaves out searches that can find none of those pairs. */
void integrator_prune(Integrator *integrator, const uint32_t *waiting);

/* Opens the edge's calls. Returns where they start in `open.opened`. */
size_t integrator_open(Integrator *integrator, IntegrationEdge edge);

/* Each of the definitions has a path across the call to each of the uses. Both are occurrences. */
typedef void CrossVisitor(void *context, const Ids *definitions, const Ids *uses);

void integrator_cross(Integrator *integrator, CallEdgeId call_edge, CrossVisitor *visit,
                      void *context);

#endif
