/* Lists the affected chains with their tests, and counts what each criterion asks of the change. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_CHAIN_LIST_H
#define OFFLINE_DIAGNOSE_IMPACT_CHAIN_LIST_H

#include "offline/diagnose/impact/impact.h"

/* Sets `chains`, `by_cause` and `tallies`, once all the revisions are in. */
void list_affected_chains(Impact *impact);

#endif
