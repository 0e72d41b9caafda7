/* Whether a test runs one named case of a test framework's program. Any other would also run a
 * case that is added, so registration is never overlooked for it.
 */
#ifndef OFFLINE_SELECT_SINGLE_CASE_H
#define OFFLINE_SELECT_SINGLE_CASE_H

#include "offline/store/recording.h"

/* The names point into the command, and may be NULL. */
typedef struct {
    bool is_single;
    const char *googletest_name;
    const char *unconfirmed_name; /* it is single only if just one case has this, and no suite */
} SingleCase;

SingleCase single_case_of(const Recording *recording);

#endif
