/* The code side of a lockstep walk: the covered part of the intersection graph. */
#ifndef OFFLINE_SELECT_DIFF_WALK_H
#define OFFLINE_SELECT_DIFF_WALK_H

#include "offline/select/diff/lockstep.h"

/* An edge within one activation. A call steps to what follows it. */
typedef struct {
    VertexId to;
    RtsEdgeKind kind; /* RTS_EDGE_RETURN after a call, RTS_EDGE_LIMIT after a system call */
    uint64_t old_from, old_to;
    bool is_covered, is_repeated;
} Step;

typedef VEC(Step) Steps;

/* Replaces `steps` with those from a vertex of `graph`, which is one of the pair's two. */
void walk_steps(Lockstep *lockstep, Intersection *graph, VertexId from, bool uncovered_too,
                Steps *steps);

/* Pairs two code addresses, and walks on from them if the test arrived there. */
void walk_link(Lockstep *lockstep, AddressPair at);

/* The same wherever the test ran the old one. Tells whether that is a new pair. */
bool walk_link_if_run(Lockstep *lockstep, AddressPair at);

/* Pairs the targets of two direct calls or jumps. */
void walk_call(Lockstep *lockstep, AddressPair at);

/* As walk_link, for a function that the test may have called directly. */
void walk_enter(Lockstep *lockstep, AddressPair at);

/* Compares, or makes a pointer pair of, an operand of code that the test ran. */
void walk_reference(Lockstep *lockstep, Reference reference);

/* Follows all vertices found so far. Tells whether there were any. */
bool walk_advance(Lockstep *lockstep);

/* Pairs the targets of jumps that were computed from another label of their function. */
void walk_link_computed_jumps(Lockstep *lockstep);

/* The code that ran and that the walk has not reached. The caller frees `items`. */
Ranges walk_missed_code(const Lockstep *lockstep);

/* Reports code that ran and that the walk never reached. */
void walk_check_complete(Lockstep *lockstep);

#endif
