/* The qualified names of functions and static variables. */
#ifndef DWARF_SOURCE_NAMES_H
#define DWARF_SOURCE_NAMES_H

#include "dwarf/source/entries.h"

/* Such as `ns::Widget::resize`; a static local is just its name. `entry` was read with its origins.
 * The result lives as long as the arena and the entry's file; it is NULL if there is no name. */
const char *di_qualified_name(Arena *arena, const Entry *entry);

#endif
