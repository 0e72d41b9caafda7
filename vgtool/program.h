/* What Valgrind itself looked up and mapped to start this image: the program, the script that
 * named it, the dynamic loader.
 */
#ifndef VGTOOL_PROGRAM_H
#define VGTOOL_PROGRAM_H

#include "pub_tool_basics.h"

/* Notes all of them. A test's first process also notes a file on its standard input. */
void program_note_start(Bool first_process);

#endif
