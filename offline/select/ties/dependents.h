/* Tests that depend on other tests: because their suite says so, or because they read a file that
 * another writes. What a selected test leaves behind may change, though it has not yet. This is the
 * entry to ties/.
 *
 *     file_uses.h      what one test does with each file
 *     histories.h      for each file, the tests that use it, in order
 *     provenance.h     whether a changed file would be put back before its reader runs
 *     file_ties.h      which other tests must run with the selected ones, and in what order
 */
#ifndef OFFLINE_SELECT_TIES_DEPENDENTS_H
#define OFFLINE_SELECT_TIES_DEPENDENTS_H

#include "offline/select/decision.h"

/* Turns into reasons those of each decision's `changes` that matter, and selects the dependents of
 * selected tests. With a suite, the decisions must be in its order. */
void dependents_select(FileCache *file_cache, Decisions *decisions);

#endif
