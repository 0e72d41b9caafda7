/* What a whole program shows about its records, beyond what one type says. For type_views.c. */
#ifndef OFFLINE_DATAFLOW_SOLVERS_RECORD_FACTS_H
#define OFFLINE_DATAFLOW_SOLVERS_RECORD_FACTS_H

#include "offline/dataflow/pointsto/points_to.h"

/* It owns its maps, and borrows the types. */
typedef struct {
    Map definitions;   /* by the hash of a name, and an index: the type */
    Map temporaries;   /* by object: the type */
    Map taken_paths;   /* a set of {the hash of a path to a member, whether it is a whole one} */
    Map taken_offsets; /* a set, of the members whose record is not known */
} RecordFacts;

RecordFacts record_facts_find(const Program *program, const PointsTo *points_to);
void record_facts_free(RecordFacts *facts);

/* The records of that name that the program accesses, from index 0 until it gives NULL. */
const Type *record_facts_definition(const RecordFacts *facts, const char *name, size_t index);

/* The largest record that an unnamed object of a frame is accessed as, or NULL. The object may be
 * NO_ID. */
const Type *record_facts_temporary(const RecordFacts *facts, ObjectId object);

/* Whether a plain pointer may lead to a scalar that is accessed at `offset` in some type. */
bool record_facts_may_point_at(const RecordFacts *facts, const Scalar *scalar, int32_t offset);

#endif
