/* What one path shows about a few integer variables, enough to rule out the plainest impossible
 * paths: a flag or a result that is tested again, a constant argument, a loop's first round. */
#ifndef OFFLINE_DIAGNOSE_ANOMALY_FACTS_H
#define OFFLINE_DIAGNOSE_ANOMALY_FACTS_H

#include "offline/dataflow/ir/program.h"

/* The values from `least` to `most`, perhaps without one. */
typedef struct {
    int64_t least, most, excluded;
} Interval;

#define NONE_EXCLUDED INT64_MIN
#define ANY_VALUE ((Interval){INT64_MIN, INT64_MAX, NONE_EXCLUDED})

enum {
    MAX_FACTS = 12
};

/* Zeroed, it knows nothing. It has no padding, and equal facts have equal bytes. */
typedef struct {
    int64_t count;
    struct Fact {
        int64_t location; /* a variable, a port, or the result's register */
        Interval values;
    } items[MAX_FACTS];
} Facts;

/* Which slots of a function are worth knowing about. Zeroed, it is ready. */
typedef struct {
    Map functions; /* the set of those that have been weighed */
    Map weights;   /* by function and location */
} RelevantSlots;

void relevant_slots_free(RelevantSlots *relevant);

/* Updates the facts for one instruction. */
void facts_run(Facts *facts, const Program *program, RelevantSlots *relevant, NodeId id);

/* False if the edge out of a block cannot be taken. */
bool facts_take_edge(Facts *facts, const Program *program, RelevantSlots *relevant,
                     const Edge *edge);

/* What a callee starts with. */
Facts facts_at_entry(const Facts *facts, const Program *program, NodeId call);

Interval facts_result(const Facts *facts);
void facts_set_result(Facts *facts, Interval values);

Interval interval_union(Interval a, Interval b);

#endif
