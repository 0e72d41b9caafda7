/* The data and control dependences between the instructions that one test ran.
 *
 * A recording does not tell one execution of an instruction from another, so a slice through these
 * holds all that a dynamic slice would, and may hold more.
 */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_DEPENDENCES_H
#define OFFLINE_DIAGNOSE_LOCALIZE_DEPENDENCES_H

#include "offline/diagnose/runs/control_cache.h"

typedef struct {
    SiteId site, cause;
} Dependence;

typedef struct {
    VEC(Dependence) all; /* sorted by site */
    uint32_t *first;     /* for each site, and one more */
    size_t site_count;
} Dependences;

void dependences_find(Dependences *dependences, SiteTable *site_table, ControlCache *cache,
                      const Run *run);
void dependences_free(Dependences *dependences);

#endif
