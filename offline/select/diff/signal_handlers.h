/* Whether a test may have caught a signal, and so gone on after an instruction that trapped. */
#ifndef OFFLINE_SELECT_DIFF_SIGNAL_HANDLERS_H
#define OFFLINE_SELECT_DIFF_SIGNAL_HANDLERS_H

#include "offline/binary/binary.h"
#include "offline/store/coverage.h"

/* Whether the binary may have installed a handler. `coverage` must have its edges, or be NULL for
 * any test. A static program does not say, so it may. */
bool signal_handler_may_be_installed(Binary *binary, const Coverage *coverage);

#endif
