/* Which objects escape at which calls: those whose address is passed as an argument. */
#ifndef OFFLINE_DATAFLOW_SOLVERS_ESCAPING_H
#define OFFLINE_DATAFLOW_SOLVERS_ESCAPING_H

#include "offline/dataflow/solvers/alocs.h"

/* By call: the objects that its arguments may point to, sorted. */
Lists list_escaping_objects(const Program *program, const PointsTo *points_to);

bool is_escaping_at(const Alocs *alocs, CallId call, ObjectId object);

/* Whether `pointer` is a parameter that points to the start of `object` in every call at which
 * that object escapes, whatever it points to in other calls. */
bool is_reference_to(const Alocs *alocs, uint32_t pointer, FunctionId function, ObjectId object);

#endif
