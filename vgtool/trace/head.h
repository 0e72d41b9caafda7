/* The head of a test: what is known when it starts. */
#ifndef VGTOOL_TRACE_HEAD_H
#define VGTOOL_TRACE_HEAD_H

#include "pub_tool_basics.h"
#include "pub_tool_libcfile.h"

/* Writes the head for `run` of the command `words`, which end in NULL, and removes the traces of
 * earlier runs. Returns the name of the test's folder, which lives for the run. Exits with a
 * message if it cannot write. */
const HChar *head_write(ULong run, const HChar *const *words);

/* Whether a file has been written since the test began. Any process of the test may ask. */
Bool head_is_older_than(const struct vg_stat *file);

/* The id of a process's child with that number from 1, or for 0 of the image after its exec. */
ULong head_next_id(ULong id, ULong number);

#endif
