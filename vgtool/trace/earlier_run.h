/* The run that a new recording replaces. A test that has stopped passing keeps the one from before
 * that, so that rts-offline can tell what has changed since.
 */
#ifndef VGTOOL_TRACE_EARLIER_RUN_H
#define VGTOOL_TRACE_EARLIER_RUN_H

#include "vgtool/trace/encoder.h"

/* Saves the new head, and clears the earlier run out of the test's folder. At no moment is the test
 * without a head. False if it cannot be saved. */
Bool earlier_run_replace(const HChar *folder, Encoder *new_head);

/* The test has passed. */
void earlier_run_forget(const HChar *folder);

#endif
