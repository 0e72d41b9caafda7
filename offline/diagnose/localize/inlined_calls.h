/* The lines that call inlined functions. Such a line may have no instruction of its own:
 *
 *     2  static void complain(void) { errors++; }
 *     8      complain();          the increment has line 2, and DWARF says that line 8 called it
 */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_INLINED_CALLS_H
#define OFFLINE_DIAGNOSE_LOCALIZE_INLINED_CALLS_H

#include "offline/diagnose/runs/site_table.h"

/* Zeroed, it is ready. */
typedef struct {
    Ids lines; /* lists, each ended by 0 */
    Ids first; /* by site: where its list starts, plus one; 0 until it is asked for */
} InlinedCalls;

/* The lines in the scope that a site was inlined into, ended by 0. They last until the next call.
 */
const LineId *inlined_calls_at(InlinedCalls *calls, SiteTable *site_table, SiteId site);
void inlined_calls_free(InlinedCalls *calls);

#endif
