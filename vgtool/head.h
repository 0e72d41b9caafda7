/* The head of a test: what is known when it starts. */
#ifndef VGTOOL_HEAD_H
#define VGTOOL_HEAD_H

#include "pub_tool_basics.h"

/* Writes the head for `run` and removes the traces of earlier runs. Returns the name of the
 * test's folder, which lives for the run. Exits with a message if it cannot write. */
const HChar *head_write(ULong run);

#endif
