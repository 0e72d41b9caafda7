/* Function and object names from ELF symbol tables, for what DWARF does not describe.
 * Symbols live in the arena and borrow strings from the Elf handles. */
#ifndef DWARF_SOURCE_SYMBOLS_H
#define DWARF_SOURCE_SYMBOLS_H

#include "dwarf/source/sections.h"

typedef struct {
    uint64_t address, size;
    const char *linkage_name;
    const char *source_file; /* of a local symbol, as the table gives it; otherwise NULL */
    const char *name;        /* use di_symbol_name */
    bool is_function;
} SourceSymbol;

typedef struct {
    Spans functions, objects; /* of SourceSymbol */
    bool has_locals;          /* then storage without a symbol is not a variable */
} SourceSymbols;

/* Reads the fullest table of either file. `separate` may be NULL. `code` is where the binary
 * has instructions. */
SourceSymbols di_symbols_read(Arena *arena, Elf *binary, Elf *separate, const Spans *code);

/* The name in the source: demangled, and without what compilers add to clones and to static
 * locals. NULL if `symbol` is. */
const char *di_symbol_name(Arena *arena, SourceSymbol *symbol);

#endif
