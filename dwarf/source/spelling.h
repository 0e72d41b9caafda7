/* Spells an access to part of an object as a C expression.
 *
 * The expression is the most specific one that is certain. It stops at the enclosing object when
 * an access spans several members, or fits several members of a union equally well. */
#ifndef DWARF_SOURCE_SPELLING_H
#define DWARF_SOURCE_SPELLING_H

#include "dwarf/source/text.h"
#include "dwarf/source/types.h"

typedef struct {
    uint64_t offset, size;
} Portion;

/* In each function, `text` holds the expression so far. */

/* Narrows an object to the part that is accessed: `.x`, `[]`, `[].len`. */
void di_spell_part(Text *text, const Type *type, Portion access);

/* Narrows an object to the pointer or reference at `offset` in it, and returns that one's type.
 * Returns NULL if there is none. */
const Type *di_spell_pointer(Text *text, const Type *type, uint64_t offset);

/* Rewrites `text`, which spells a pointer or reference, to spell the access to its target.
 * The offset wraps around for an access before the target. */
void di_spell_target(Text *text, TypeKind pointer_kind, const Type *target, Portion access);

#endif
