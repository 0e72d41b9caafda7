/* The environment variables that a test inherits and asks for. Only hashes of values are kept.
 *
 * A variable that the test's suite or one of its processes has set, changed or removed is the
 * test's own, and no input. Each image hands the names of those on to the next.
 */
#ifndef VGTOOL_INPUTS_VARIABLES_H
#define VGTOOL_INPUTS_VARIABLES_H

#include "vgtool/trace/encoder.h"

/* Takes in the environment that this image starts with, and what the loader asks for. */
void variables_start(void);

/* The test has asked for the variable whose name is the `length` bytes at `name`, set or not. */
void variables_ask(const HChar *name, SizeT length);

/* The test may have asked for any. */
void variables_ask_all(void);

/* Whether the test sees another value under Valgrind than natively. */
Bool variables_show_valgrind(const HChar *name);

/* Whether one of the NAME=VALUE strings that the image started with begins at `address`. */
Bool variables_start_at(Addr address);

/* The option that tells the next image, whose environment is the client's vector at `vector`, which
 * variables are the test's own. For the caller to VG_(free). */
HChar *variables_option_for_exec(Addr vector);

/* After a fork: the parent's trace has all that was asked for so far. */
void variables_leave_to_parent(void);

void variables_encode(Encoder *encoder);

#endif
