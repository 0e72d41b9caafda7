/* C++ linkage names, as a programmer would write them. */
#ifndef DWARF_SOURCE_DEMANGLE_H
#define DWARF_SOURCE_DEMANGLE_H

#include "dwarf/source/text.h"

/* Sets `text` to the qualified name, without parameter list, clone suffix or ABI tags.
 * Returns false, leaving `text` empty, if `name` is not a mangled name. */
bool di_demangle(const char *name, Text *text);

#endif
