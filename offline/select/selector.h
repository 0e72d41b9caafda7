/* Decides which tests to rerun. This is the entry to select/.
 *
 * The promise: a test that is not selected executes the same instructions on the same data in the
 * new build. What cannot be shown is selected, with the reason. For each test, selector.c asks:
 *
 *     always_selected.h    did its last run pass, and can it start?
 *     modules.h            would it do the same in the binaries that are there now? By their
 *                          hashes, then by fastpath/, and failing that by diff/ and algorithms/
 *     inputs/              are its files and variables as it found them?
 *     ties/                does it depend on a test that is selected?
 *
 * The answer is a Decision, with Reasons. schedule.h orders the selected tests, and reselection.h
 * looks again once they have run.
 */
#ifndef OFFLINE_SELECT_SELECTOR_H
#define OFFLINE_SELECT_SELECTOR_H

#include "offline/select/decision.h"
#include "offline/select/modules.h"
#include "offline/store/timings.h"
#include "offline/suite/definition.h"

/* Must not move once opened. It borrows the store. */
typedef struct {
    Settings settings;
    Timings native_runs;
    FileCache file_cache;
    ModuleComparer comparer;
    Texts declared_files;
} Selector;

/* Close it either way. Add any maps to `file_cache` before the first decision. */
bool selector_open(Selector *selector, const Store *store, Algorithm algorithm, Error *error);
void selector_close(Selector *selector);

/* Decides for each test of `suite`, or of the store if that is NULL, sorted by name. A
 * suite may be decided against an empty store. Free the decisions either way. */
bool selector_decide_all(Selector *selector, const Suite *suite, Decisions *decisions,
                         Error *error);

/* Over the parts of all intersection graphs that have been explored. */
size_t selector_multiply_visited(const Selector *selector);

#endif
