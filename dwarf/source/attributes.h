/* Decodes the attributes of a libdwarf entry, whatever their forms. */
#ifndef DWARF_SOURCE_ATTRIBUTES_H
#define DWARF_SOURCE_ATTRIBUTES_H

#include "dwarf/source/entries.h"

/* `entry->self` must refer to `die`. An attribute that cannot be read stays absent. */
void di_read_attributes(Dwarf_Die die, Entry *entry);

#endif
