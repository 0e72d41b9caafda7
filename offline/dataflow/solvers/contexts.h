/* An access through a parameter touches a static variable only in the calls that pass that one.
 * The solvers do not know which call they are in, so this narrows their answers. */
#ifndef OFFLINE_DATAFLOW_SOLVERS_CONTEXTS_H
#define OFFLINE_DATAFLOW_SOLVERS_CONTEXTS_H

#include "offline/dataflow/solvers/demand.h"

bool depends_on_context(const Alocs *alocs, OccurrenceId occurrence);

/* Adds to the set `found`, as {the touch, another}, what the search finds in those calls alone. */
void search_in_context(Demand *demand, OccurrenceId id, Map *found);

#endif
