/* The point from which a failure was certain. What ran after it cannot be its cause.
 *
 *     if (got != want) {
 *         print_tree(got);      <- the decision: the first block on this side of the branch
 *         fail("wrong tree");   <- the mark is in fail(), where no branch controls it
 *     }
 */
#ifndef OFFLINE_DIAGNOSE_CASES_DECISION_H
#define OFFLINE_DIAGNOSE_CASES_DECISION_H

#include "offline/diagnose/cases/marks.h"

/* The first position that cannot be the cause. In doubt, it is the one after the mark. */
uint32_t decision_before(const Timeline *timeline, const Mark *mark);

#endif
