/* Carries a recording of another build over to the target, by selection's own comparison. */
#ifndef OFFLINE_DIAGNOSE_RUNS_MAPPING_H
#define OFFLINE_DIAGNOSE_RUNS_MAPPING_H

#include "offline/diagnose/runs/site_table.h"
#include "offline/select/diff/build_pair.h"

/* Zeroed, it is ready. It owns the pairs of builds. */
typedef struct {
    BuildPairs pairs;
    Map paired_vertices;
} Mapping;

/* Gives sites to all that the test ran in other versions of the binaries. False if it could behave
 * differently in the target build, and so is no evidence about that. */
bool mapping_carry_over(Mapping *mapping, SiteTable *site_table, Run *run);
void mapping_free(Mapping *mapping);

#endif
