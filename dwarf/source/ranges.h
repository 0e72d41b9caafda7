/* Range lists, location lists and address tables, in DWARF 4, its GNU split form and DWARF 5.
 *
 * They are decoded here because libdwarf 20210528 cannot resolve the lists of a split unit on its
 * own, and does not notice when the linker has discarded the code that a list is relative to. */
#ifndef DWARF_SOURCE_RANGES_H
#define DWARF_SOURCE_RANGES_H

#include "dwarf/source/entries.h"

typedef struct {
    Bytes ranges, locations, addresses;
} ListSections;

/* What the lists of one unit are relative to. */
typedef struct {
    ListSections sections;
    unsigned version, offset_size;
    bool is_split;
    uint64_t base_address, addresses_base, ranges_base, locations_base;
    size_t entries_left; /* damaged entries can share one endless list */
} ListContext;

/* `expression` is empty in a range list. */
typedef void RangeVisitor(uint64_t low, uint64_t high, Bytes expression, void *context);

/* The sections that units of this DWARF version use. `dwo` is NULL unless the unit is split. */
ListSections di_list_sections(Arena *arena, Elf *elf, const FilePart *dwo, unsigned version);

ListContext di_list_context(ListSections sections, const UnitHeader *header, const Entry *root);

/* Turns the context of a skeleton into that of its split unit. */
void di_list_context_split(ListContext *lists, ListSections sections, const Entry *skeleton);

/* Returns 0 for an index outside the table. */
uint64_t di_indexed_address(const ListContext *lists, uint64_t index);

/* Visits the code ranges of an entry. */
void di_visit_ranges(ListContext *lists, const Entry *entry, RangeVisitor *visit, void *context);

/* Visits each expression of a location attribute. A lone expression holds at every address. */
void di_visit_locations(ListContext *lists, AttributeValue location, RangeVisitor *visit,
                        void *context);

#endif
