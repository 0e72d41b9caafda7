/* Whether a test runs one named case of a test framework's program. Any other would also run a
 * case that is added, so registration is never overlooked for it.
 */
#ifndef OFFLINE_SELECT_SINGLE_CASE_H
#define OFFLINE_SELECT_SINGLE_CASE_H

#include "offline/store/recording.h"

bool runs_single_case(const Recording *recording);

#endif
