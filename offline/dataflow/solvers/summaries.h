/* What functions do to an a-loc, for demand.c: which touches a search finds in each, which
 * functions it goes on into, and whether it comes out at the other end.
 *
 * A summary has a *way* for each end that a search can come in by: the entry, or else the return
 * and the throw. Summaries only grow when calls are opened, so they are never thrown away for that.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_SUMMARIES_H
#define OFFLINE_DATAFLOW_SOLVERS_SUMMARIES_H

#include "offline/dataflow/solvers/demand.h"

enum {
    WAYS = 2
};

typedef struct Summary Summary;

typedef struct {
    Summary *summary;
    unsigned way;
} Entrance;

struct Summary {
    FunctionId function;
    AlocId aloc;
    Ids found[WAYS];
    VEC(Entrance) entered[WAYS];
    uint32_t collected_in[WAYS]; /* the user's own mark */
    bool passes[2];              /* to or from the return, and the throw */
    uint8_t marks[];             /* by block of the function */
};

/* The summaries of one Demand, which it borrows. */
typedef struct {
    const Demand *demand;
    Map known;      /* by a-loc and function: the summary */
    Map calls_seen; /* by a-loc: how many opened calls its summaries know of, plus one */
    VEC(Summary *) all;
    VEC(struct Step) pending;
} Summaries;

void summaries_init(Summaries *summaries, const Demand *demand);

/* Complete, as are all that it leads to. */
Entrance summaries_enter(Summaries *summaries, AlocId aloc, FunctionId function, bool has_thrown);

/* Call before each query, for the calls that have been opened since the last. */
void summaries_update(Summaries *summaries, AlocId aloc);

/* Leaves it empty and ready. */
void summaries_free(Summaries *summaries);

/* Adds what a search finds among some touches to `found`. Tells whether it gets past them all. */
bool scan_occurrences(const Demand *demand, Span occurrences, Ids *found);

#endif
