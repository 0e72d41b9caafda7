/* Sees to it that each planned test finds its files as a run of the whole suite would leave them:
 * the tests that write them run too, and tests that share a file keep their order.
 */
#ifndef OFFLINE_SELECT_TIES_FILE_TIES_H
#define OFFLINE_SELECT_TIES_FILE_TIES_H

#include "offline/record/plan.h"
#include "offline/select/decision.h"

/* Adds those tests, all clean-ups and the ties. The decisions are for the plan's whole suite. */
void file_ties_complete(Plan *plan, const Decisions *decisions);

#endif
