/* The functions, inlined calls, blocks and variables of one unit, from one walk over its entries.
 * Names, types and locations are read when first asked for. Everything lives in the arena. */
#ifndef DWARF_SOURCE_SCOPES_H
#define DWARF_SOURCE_SCOPES_H

#include "dwarf/source/lines.h"
#include "dwarf/source/locations.h"
#include "dwarf/source/types.h"

typedef struct Variable {
    struct Variable *next; /* in its scope */
    EntryRef ref;
    AttributeValue location;
    bool is_static, is_parameter;

    bool has_homes;
    Homes homes; /* use di_variable_homes */

    bool is_described;
    const char *name; /* these three are set by di_variable_describe */
    const Type *type;
    unsigned line;
} Variable;

typedef struct LexicalScope {
    struct LexicalScope *parent;   /* NULL for a function that is not inlined */
    struct LexicalScope *function; /* the nearest function or inlined call; may be this scope */
    Variable *variables;           /* the last declared comes first */
    Variable *frame_base;          /* only its location counts */
    EntryRef ref;
    FileLine call_site; /* of an inlined call */
    bool has_name;
    const char *name; /* use di_function_name */
} LexicalScope;

typedef struct {
    Spans innermost; /* of LexicalScope */
    ARRAY_OF(Variable *) statics;
} Scopes;

/* Leaves out functions that do not start inside `code`: the linker dropped them. */
Scopes di_scopes_read(Arena *arena, EntryRef root, ListContext *lists, const Spans *code);

/* NULL if unknown. */
const char *di_function_name(Arena *arena, LexicalScope *function);

const Homes *di_variable_homes(Arena *arena, ListContext *lists, Variable *variable);

/* Returns false for a variable without a name, such as a string literal or a temporary. */
bool di_variable_describe(Arena *arena, Variable *variable);

/* The same, but it leaves out the name, which for a static can take indexing its whole unit. */
bool di_variable_read_type(Arena *arena, Variable *variable);

/* Of a variable that has been described, and one of its homes. */
Declaration di_declaration(const Variable *variable, uint64_t home_offset, uint64_t home_size,
                           uint64_t distance);

#endif
