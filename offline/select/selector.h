/* Decides which tests to rerun.
 *
 * The promise: a test that is not selected executes the same instructions on the same data in the
 * new build. What cannot be shown is selected, with the reason.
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
