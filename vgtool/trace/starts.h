/* Marks the time between an exec and the recorder's start in the new image.
 *
 * Valgrind may give up before it loads the tool, as it does if TMPDIR names no folder. The test
 * then sees its program exit with 1, which it may even expect. A mark that outlasts its process
 * tells rts-offline that the program never ran.
 */
#ifndef VGTOOL_TRACE_STARTS_H
#define VGTOOL_TRACE_STARTS_H

#include "pub_tool_basics.h"

/* `key` names the test's folder, and `image` is the id that the new image's trace will have. */
void starts_mark(const HChar *key, ULong run, ULong image, Int process_id);
void starts_unmark(const HChar *key, ULong run, ULong image);

#endif
