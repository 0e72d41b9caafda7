/* The compilation units of a binary. Opening reads only the root entry of each; the rest of a unit
 * is read when first asked for. Aranges are not used, since clang emits none by default. */
#ifndef DWARF_SOURCE_UNITS_H
#define DWARF_SOURCE_UNITS_H

#include "dwarf/source/scopes.h"
#include "dwarf/source/separate.h"
#include "dwarf/source/split.h"

typedef struct {
    UnitHeader header;
    const char *name, *comp_dir; /* may be NULL */
    AttributeValue line_table;
    ListContext lists;

    /* These are set by di_unit_scopes. */
    SplitUnit split;
    EntryRef full_root;      /* that of the split unit, if one was found */
    const char *missing_dwo; /* its name, if none was */
    bool is_misread, is_damaged;

    bool has_lines, has_scopes, has_storage;
    LineTable lines; /* use di_unit_lines */
    Scopes scopes;   /* use di_unit_scopes */
    Spans storage;   /* filled by statics.c */
} Unit;

typedef struct {
    Arena *arena;
    Elf *elf;
    const Spans *code;
    DwarfFile file, supplement;
    Elf *supplement_elf;
    const char *missing_supplement; /* its name, if it was not found */
    SplitFiles split_files;
    LineSections line_sections;
    ARRAY_OF(Unit *) all;
    Spans by_address; /* of Unit */
} Units;

/* `file` holds the DWARF. The arguments are borrowed, and `units` must not move. */
void di_units_open(Units *units, Arena *arena, const DebugFile *file, Provenance *provenance,
                   const Spans *code);
void di_units_close(Units *units);

const LineTable *di_unit_lines(Units *units, Unit *unit);

/* For a split unit these come from its .dwo file or package, unless that is missing or stale. */
const Scopes *di_unit_scopes(Units *units, Unit *unit);

#endif
