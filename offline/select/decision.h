/* What was decided for one test. */
#ifndef OFFLINE_SELECT_DECISION_H
#define OFFLINE_SELECT_DECISION_H

#include "offline/select/reason.h"
#include "offline/select/ties/file_uses.h"
#include "offline/suite/suite.h"

/* A file that is not as the test found it when it was recorded. */
typedef struct {
    const FileState *file;
    ReasonKind kind;
    RtsHash listing; /* for a changed listing: the digest that the folder should have */
} FileChange;

typedef VEC(FileChange) FileChanges;

/* Owns its texts and arrays. Its reasons and uses point at binaries and files that the Selector
 * owns. */
typedef struct {
    char *name;
    char *root;           /* the project root when the test was recorded; NULL if it was not */
    const TestCase *test; /* the suite's; NULL without one */
    char *runner_name;
    Reasons reasons;         /* none if the test is unaffected */
    bool is_obsolete;        /* and so not compared */
    bool is_spared_unsafely; /* only an algorithm that is not safe finds it unaffected */
    Texts changed_binaries;
    size_t binary_count, input_count;
    double recorded_seconds;

    /* Files, through which tests may depend on each other. In a suite, a file's change is a reason
     * only if the tests that run before this one would not undo it. */
    FileUses uses;
    FileChanges changes;
    uint64_t date_ns; /* of its recording, since 1970; 0 if it has none */

    /* Seconds since 1970, or 0: when its recording began if that is damaged, and so has lost what
     * it created; and when a file that it read was last written. */
    int64_t damaged_since, inputs_modified;
} Decision;

typedef VEC(Decision) Decisions;

static inline bool decision_selects(const Decision *decision)
{
    return decision->reasons.count > 0;
}

void decision_free(Decision *decision);
void decisions_free(Decisions *decisions);

#endif
