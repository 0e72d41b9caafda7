/* A static's initialiser is no definition, and starts no chain. So a change like this one would
 * leave nothing to test, unless the read counts as edited:
 *
 *     static int verbose;
 *   - void init(void) { verbose = 1; }
 *     void note(void) { if (verbose) ... }     it now sees nothing but the initial value
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_LOST_DEFINITIONS_H
#define OFFLINE_DIAGNOSE_IMPACT_LOST_DEFINITIONS_H

#include "offline/dataflow/analysis.h"
#include "offline/diagnose/impact/matching.h"

/* The nodes of the newer build that read a static whose last definition has been deleted. They have
 * partners. The caller frees `items`. */
Ids find_lost_definitions(Analysis *older, Analysis *newer, const Partners partners[SIDES]);

#endif
