/* What functions do to an a-loc, for demand.c: which occurrences a search finds in each, which
 * callees it enters, and whether it comes out at the other end.
 *
 * Forwards, a search comes into a function by its entry. Backwards, it comes in by one of two
 * *ends*, the return or the throw, and may find different things from each. Summaries only grow
 * when calls are opened, so they are never thrown away for that.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_SUMMARIES_H
#define OFFLINE_DATAFLOW_SOLVERS_SUMMARIES_H

#include "offline/dataflow/solvers/demand.h"

enum {
    ENDS = 2
};

typedef struct Summary Summary;

/* A summary, as seen from one end. */
typedef struct {
    Summary *summary;
    unsigned end; /* 1 for the throw; 0 for the return, or for the entry */
} Entrance;

struct Summary {
    FunctionId function;
    AlocId aloc;
    Ids found[ENDS];
    VEC(Entrance) entered[ENDS];
    uint32_t collected_in[ENDS]; /* for demand.c: the last query that took its findings */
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

void summaries_free(Summaries *summaries);

/* Adds what a search finds among them to `found`. Tells whether it gets past them all. */
bool scan_occurrences(const Demand *demand, Span occurrences, Ids *found);

#endif
