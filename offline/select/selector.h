/* Decides which tests to rerun.
 *
 * The promise: a test that is not selected executes the same instructions on the same data in the
 * new build. What cannot be shown is selected, with the reason.
 */
#ifndef OFFLINE_SELECT_SELECTOR_H
#define OFFLINE_SELECT_SELECTOR_H

#include "offline/select/modules.h"
#include "offline/suite/suite.h"

/* Owns its texts. Its reasons point at binaries that the Selector owns. */
typedef struct {
    char *name;
    char *root;       /* the project root when the test was recorded; NULL if it was not */
    Reasons reasons;  /* none if the test is unaffected */
    bool is_obsolete; /* and so not compared */
    Texts changed_binaries;
    size_t binary_count, input_count;
    double recorded_seconds;
} Decision;

typedef VEC(Decision) Decisions;

/* Must not move once opened. It borrows the store. */
typedef struct {
    Settings settings;
    Present present;
    ModuleComparer comparer;
    Texts declared_files;
    bool has_declared_files;
} Selector;

/* Close it either way. Add any maps to `present` before the first decision. */
bool selector_open(Selector *selector, const Store *store, Algorithm algorithm, Error *error);
void selector_close(Selector *selector);

/* Appends the decision for the test recorded in `folder`. If `defined` is not NULL, the test is
 * also selected when that is not how it was recorded. */
bool selector_decide(Selector *selector, const char *folder, const TestCase *defined,
                     Decisions *decisions, Error *error);

/* Decides for each test of `suite`, or of the store if that is NULL, sorted by name. */
bool selector_decide_all(Selector *selector, const Suite *suite, Decisions *decisions,
                         Error *error);

/* Over the parts of all intersection graphs that have been explored. */
size_t selector_multiply_visited(const Selector *selector);

void decisions_free(Decisions *decisions);

#endif
