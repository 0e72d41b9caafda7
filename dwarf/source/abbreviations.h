/* A look at the abbreviations of a file before libdwarf has it, for the forms that it cannot read.
 * An abbreviation lists the attributes of a kind of entry, and the form in which each is written.
 */
#ifndef DWARF_SOURCE_ABBREVIATIONS_H
#define DWARF_SOURCE_ABBREVIATIONS_H

#include "dwarf/support/arena.h"
#include "dwarf/support/bytes.h"

/* No libdwarf hands out a DW_FORM_ref_sup4 or DW_FORM_ref_sup8. This returns a copy of the section,
 * in the arena, that calls them DW_FORM_data4 and DW_FORM_data8, which have the same sizes. */
Bytes di_abbreviations_without_ref_sup(Arena *arena, Bytes section);

/* Whether the table that starts `table` has DW_FORM_strx3 or DW_FORM_addrx3. */
bool di_abbreviations_have_three_byte_index(Bytes table);

#endif
