/* Tests that depend on other tests: because their suite says so, or because they read a file that
 * another writes. What a selected test leaves behind may change, though it has not yet.
 */
#ifndef OFFLINE_SELECT_TIES_DEPENDENTS_H
#define OFFLINE_SELECT_TIES_DEPENDENTS_H

#include "offline/select/decision.h"

/* Turns into reasons those of each decision's `changes` that matter, and selects the dependents of
 * selected tests. With a suite, the decisions must be in its order. */
void dependents_select(FileCache *file_cache, Decisions *decisions);

#endif
