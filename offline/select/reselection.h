/* What a changed test writes for the first time is in no recording. So once the selected tests have
 * run, the files that the others read are looked at again, and if any has changed, all tests are
 * decided again. A selected test may have run too early, or in another shard, so it runs again if a
 * file that it reads or misses has changed unexpectedly.
 */
#ifndef OFFLINE_SELECT_RESELECTION_H
#define OFFLINE_SELECT_RESELECTION_H

#include "offline/record/plan.h"
#include "offline/select/selector.h"

typedef struct {
    char *path;
    uint32_t mode;       /* 0 if it was absent */
    uint64_t changed_ns; /* 0 if only its existence matters */
} WatchedFile;

typedef struct {
    WatchedFile file;
    VEC(size_t) tests; /* the selected ones that read it */
} WatchedInput;

/* It borrows the selector and the suite. Zeroed, it may only be freed. */
typedef struct {
    const Selector *selector;
    const Suite *suite;
    bool *was_selected; /* by the suite's index */
    VEC(WatchedFile) files;
    VEC(WatchedInput) inputs; /* until the first run has ended, so that no test runs for ever */
} Reselection;

/* The decisions are those for the whole suite, whatever the shard. */
void reselection_init(Reselection *reselection, const Selector *selector, const Suite *suite,
                      const Decisions *decisions);
void reselection_free(Reselection *reselection);

/* Fills an empty plan with the tests that are selected now and are still to run, and with what
 * they need. They may be another shard's, since only this one has seen the change. */
bool reselection_plan(Reselection *reselection, Plan *plan, Error *error);

#endif
