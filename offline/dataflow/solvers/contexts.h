/* An access through a parameter reaches a static variable only in the calls that pass that one:
 *
 *     int get(int *p) { return *p; }      a = 1; get(&a);  a = 2; get(&b);
 *
 * `*p` may read a, and `a = 2` reaches it, but never in the same call. The solvers do not know
 * which call they are in, so this narrows their answers: it ascends only to the calls that may pass
 * &a.
 */
#ifndef OFFLINE_DATAFLOW_SOLVERS_CONTEXTS_H
#define OFFLINE_DATAFLOW_SOLVERS_CONTEXTS_H

#include "offline/dataflow/solvers/demand.h"

bool depends_on_context(const Alocs *alocs, OccurrenceId occurrence);

/* Searches in those calls alone, and adds {id, each occurrence found} to the set `found`. */
void search_in_context(Demand *demand, OccurrenceId id, Map *found);

#endif
