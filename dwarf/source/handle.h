/* What a DebugInfo holds, for the files that answer its queries: places.c, locals.c, statics.c,
 * members.c, signatures.c, obstacles.c and finder.c.
 *
 * They stand on three things: the compilation units (units.h), whose lines, scopes, types and
 * locations are read from entries.h; the call frame information (cfa.h); and the symbol tables
 * (symbols.h). Names with the prefix di_ are private to this folder. */
#ifndef DWARF_SOURCE_HANDLE_H
#define DWARF_SOURCE_HANDLE_H

#include "dwarf/debuginfo.h"
#include "dwarf/source/cfa.h"
#include "dwarf/source/finder.h"
#include "dwarf/source/symbols.h"
#include "dwarf/source/units.h"

struct DebugInfo {
    Arena arena;
    Elf *binary;
    Elf *separate; /* its debug file, or NULL */
    Provenance provenance;

    bool is_indexed; /* the rest is set by di_index */
    Spans code, image;
    SourceSymbols symbols;
    Units units;
    Frames frames;

    Memo unit_of_symbol; /* by the address of an object */
    Memo spellings;
    Finder finder;
};

/* Every query starts with this, so that a handle that is never asked costs next to nothing. */
void di_index(DebugInfo *info);

#endif
