/* The layout of types, without typedefs. Each is read once and lives in the arena.
 * In a damaged file a type may contain itself. */
#ifndef DWARF_SOURCE_TYPES_H
#define DWARF_SOURCE_TYPES_H

#include "dwarf/declarations.h"
#include "dwarf/source/entries.h"

typedef enum {
    TYPE_OPAQUE, /* a scalar, void, or a type that is only declared */
    TYPE_POINTER,
    TYPE_REFERENCE,
    TYPE_FUNCTION,
    TYPE_ARRAY,
    TYPE_RECORD /* a structure, class or union */
} TypeKind;

typedef struct {
    const char *name; /* NULL for a base class or an anonymous member */
    const Type *type;
    uint64_t offset, size; /* the bytes it touches */
    bool is_bit_field;
    uint64_t identity; /* see Scalar's `path` */
} Member;

struct Type {
    TypeKind kind;
    const char *name; /* of a record, without its scopes, even if it is only declared; or NULL */
    uint64_t size;    /* 0 if unknown */

    bool is_floating, is_integer, is_unsigned, is_boolean, is_volatile, is_constant;

    EntryRef target; /* of a pointer or reference; for a function, its own entry */

    const Type *element;
    unsigned dimensions;

    ARRAY_OF(Member) members;
    bool is_open_ended; /* its last member is an array that runs on past `size` */
};

/* Never NULL: what cannot be read is opaque and has no size. */
const Type *di_type(Arena *arena, EntryRef ref);

#endif
