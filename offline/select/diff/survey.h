/* Data without a symbol to bound it, and data that no anchor points into. Which anchor leads to
 * these depends on all the other anchors, so they are compared once nothing else is pending.
 */
#ifndef OFFLINE_SELECT_DIFF_SURVEY_H
#define OFFLINE_SELECT_DIFF_SURVEY_H

#include "offline/select/diff/lockstep.h"

typedef enum {
    SURVEY_UNNAMED, /* looks for more anchors in unnamed data */
    SURVEY_ALL,     /* and in the data that is left over */
    SURVEY_FINAL    /* reports what differs */
} Survey;

/* Sorts the anchors, which must all have been examined. */
void survey(Replay *replay, Survey depth);

/* Where the unnamed data ends that anchor `index` may lead to; valid after a survey. */
uint64_t survey_limit(const Replay *replay, size_t index);

#endif
