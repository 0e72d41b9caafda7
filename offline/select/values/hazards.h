/* What a build has done since the last call or join that may trap, even if its result goes unused.
 *
 *     if (!p) return 0;          x = *p;                   the same values, but the
 *     return *p;                 return p ? x : 0;         second crashes if p is NULL
 *
 * So a load may move across a branch only if the other build makes it too, on each path that the
 * test took from there.
 */
#ifndef OFFLINE_SELECT_VALUES_HAZARDS_H
#define OFFLINE_SELECT_VALUES_HAZARDS_H

#include "offline/select/values/terms.h"

typedef struct {
    Term what;
    Term stored; /* or 0 */
    bool is_load;
    uint64_t site;
} Hazard;

/* Sorted by `what`. */
typedef VEC(Hazard) Hazards;

void hazards_add(Hazards *hazards, Hazard hazard);
void hazards_copy(Hazards *to, const Hazards *from);

/* The lowest site of one in `own` that `other` lacks, among the loads or the rest; 0 if none. */
uint64_t hazards_unmatched(const Hazards *own, const Hazards *other, bool among_loads);

#endif
