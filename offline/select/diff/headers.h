/* What the kernel and the loader take from a file's headers, flags and notes. It bears on every
 * test that loads the file.
 */
#ifndef OFFLINE_SELECT_DIFF_HEADERS_H
#define OFFLINE_SELECT_DIFF_HEADERS_H

#include "dwarf/elf/image.h"
#include "offline/select/reason.h"

/* The first thing that differs, or LOAD_NOTHING.
 * The names of libraries and search paths are not compared here. */
LoadProperty headers_difference(const Image *before, const Image *after);

#endif
