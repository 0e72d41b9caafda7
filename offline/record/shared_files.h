/* Whether a test can run once more by itself, after the suite has ended. Take these:
 *
 *     make    mkdir out && ./t out
 *     check   ./t --check out
 *     tidy    rm -r out
 *
 * Out of its turn, `make` would leave a folder that fails its next run. `check` would find none,
 * and so be recorded on a path that it never takes in the suite.
 */
#ifndef OFFLINE_RECORD_SHARED_FILES_H
#define OFFLINE_RECORD_SHARED_FILES_H

#include "offline/base/map.h"
#include "offline/record/plan.h"
#include "offline/store/store.h"

/* Borrows the store and the suite. */
typedef struct {
    const Store *store;
    const Suite *suite;
    Map *uses;   /* by the suite's index: from a path to what the test does with it */
    Map changed; /* the paths that any test changes */
} SharedFiles;

void shared_files_init(SharedFiles *files, const Store *store, const Suite *suite);
void shared_files_free(SharedFiles *files);

/* A test that `test`, whose recording this is, would disturb or miss; or NULL. Its declared set-ups
 * and clean-ups do not count, since they run with it. */
const TestCase *shared_files_partner(const SharedFiles *files, const TestCase *test,
                                     const Recording *recording);

#endif
