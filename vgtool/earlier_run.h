/* The run that a new recording replaces. A test that has stopped passing keeps the one from before
 * that, so that rts-offline can tell what has changed since.
 */
#ifndef VGTOOL_EARLIER_RUN_H
#define VGTOOL_EARLIER_RUN_H

#include "pub_tool_basics.h"

/* Puts the new head in place by calling `save_head`, and clears the earlier run out of the test's
 * folder. At no moment is the test without a head. Returns what `save_head` did. */
Bool earlier_run_replace(const HChar *folder, Bool (*save_head)(const HChar *path, void *context),
                         void *context);

/* The test has passed. */
void earlier_run_forget(const HChar *folder);

#endif
