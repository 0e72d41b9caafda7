/* Puts the selected tests in the order most likely to show a failure soon. */
#ifndef OFFLINE_SELECT_SCHEDULE_H
#define OFFLINE_SELECT_SCHEDULE_H

#include "offline/select/selector.h"

/* Earlier failures, then tests that ran or read the change itself, then the rest; the quickest
 * first in each. The result borrows the suite's texts: free only its `items`. */
Suite schedule(const Suite *suite, const Decisions *decisions);

#endif
