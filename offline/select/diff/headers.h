/* What the kernel and the loader take from a file's headers, flags and notes. It bears on every
 * test that loads the file.
 */
#ifndef OFFLINE_SELECT_DIFF_HEADERS_H
#define OFFLINE_SELECT_DIFF_HEADERS_H

#include "dwarf/elf/image.h"

/* A static phrase for the first thing that differs, such as "the binding mode"; NULL if none does.
 * The names of libraries and search paths are not compared here. */
const char *headers_difference(const Image *before, const Image *after);

#endif
