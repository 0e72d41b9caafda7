/* What the debug information of a file leaves out, and why. The terms of debuginfo.h hold.
 *
 * An obstacle is a phrase that follows "FILE has", and names the cause and then the cure:
 * "no debug information; build it with -g".
 */
#ifndef DWARF_OBSTACLES_H
#define DWARF_OBSTACLES_H

#include "dwarf/debuginfo.h"

/* For code that has turned out to have no source lines. Never NULL. */
const char *debuginfo_obstacle(DebugInfo *info);

typedef struct {
    const char *obstacle; /* NULL if lines and variables are both described */
    bool has_lines;       /* so only the variables can be missing */
} DebugGap;

/* For the function that holds `pc`. */
DebugGap debuginfo_gap_at(DebugInfo *info, uint64_t pc);

typedef struct {
    uint64_t address;
    const char *linkage_name;
    const char *name;        /* demangled; NULL if memory ran out */
    const char *source_file; /* the symbol table gives it for local functions; otherwise NULL */
} FunctionSymbol;

typedef void FunctionVisitor(const FunctionSymbol *function, void *context);

/* Visits the functions in the fullest symbol table of the file or of its debug file, by address. */
void debuginfo_visit_functions(DebugInfo *info, FunctionVisitor *visit, void *context);

#endif
