/* Data without a symbol to bound it, and data that no pointer pair points into. Which pointer pair
 * leads to these depends on all the other pointer pairs, so they are compared once nothing else is
 * pending.
 */
#ifndef OFFLINE_SELECT_DIFF_SURVEY_H
#define OFFLINE_SELECT_DIFF_SURVEY_H

#include "offline/select/diff/lockstep.h"

typedef enum {
    SURVEY_UNNAMED, /* looks for more pointer pairs in unnamed data */
    SURVEY_ALL,     /* and in the data that is left over */
    SURVEY_FINAL    /* reports what differs */
} Survey;

/* Sorts the pointer pairs, which must all have been examined. */
void survey(Lockstep *lockstep, Survey depth);

/* Where the unnamed data ends that pointer pair `index` may lead to; valid after a survey. */
uint64_t survey_limit(const Lockstep *lockstep, size_t index);

#endif
