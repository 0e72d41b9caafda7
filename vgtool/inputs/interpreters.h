/* The environment variables that scripts ask for.
 *
 * A shell, make, Python or Perl copies the whole environment as it starts, so no getenv shows which
 * variables a script uses. Its text does: `$NAME`, `os.environ["NAME"]`, `$ENV{NAME}`. Each name
 * that stands so in an interpreter's arguments, its input or a file that it opens counts as asked
 * for.
 */
#ifndef VGTOOL_INPUTS_INTERPRETERS_H
#define VGTOOL_INPUTS_INTERPRETERS_H

#include "pub_tool_basics.h"

/* Call once the program is known. The others do nothing unless that is an interpreter. */
void interpreters_start(void);

/* The client has opened a file. Its offset and its locks stay as they are. */
void interpreters_note_open(Int fd);

/* The client has read these bytes from standard input, which may be a script; none at its end. */
void interpreters_note_input(const HChar *bytes, SizeT length);

/* The image is ending, and not by exec. */
void interpreters_note_exit(void);

#endif
