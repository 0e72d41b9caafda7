/* Variables, types and functions as the source declares them. The terms of debuginfo.h hold.
 * A type may be NULL wherever one is taken, for one that is not known.
 */
#ifndef DWARF_DECLARATIONS_H
#define DWARF_DECLARATIONS_H

#include "dwarf/debuginfo.h"

typedef struct Type Type;

/* A variable, with the home that was asked about: a register or a stretch of memory. */
typedef struct {
    const char *name; /* NULL if no variable is known to live there */
    const Type *type;
    unsigned line;
    bool is_parameter;
    bool is_behind_pointer;          /* the home holds only its address */
    uint64_t home_offset, home_size; /* the part of the variable that the home holds */
    uint64_t distance;               /* from the home's start to the byte asked about */
} Declaration;

enum {
    FROM_CFA = -1
};

Declaration debuginfo_declared_in_register(DebugInfo *info, uint64_t pc, unsigned reg);

/* `base` is a register, or FROM_CFA. */
Declaration debuginfo_declared_in_frame(DebugInfo *info, uint64_t pc, int base, int64_t offset);
Declaration debuginfo_declared_static(DebugInfo *info, uint64_t address);

/* The same from the symbol table and the units that earlier queries have read, and so without a
 * search through all the others. */
Declaration debuginfo_declared_static_nearby(DebugInfo *info, uint64_t address);

/* A pointer or reference, as an expression. */
typedef struct {
    const char *name;   /* NULL if it has none */
    const Type *target; /* NULL if it is not known to be a pointer */
    bool is_reference;
} Pointer;

/* Spells part of an object, and part of what a pointer leads to. NULL without a name. */
const char *debuginfo_name_part(DebugInfo *info, const char *name, const Type *type,
                                uint64_t offset, uint64_t size);
const char *debuginfo_name_target(DebugInfo *info, const Pointer *pointer, int64_t offset,
                                  uint64_t size);

/* The type of the pointer that lies at `offset` in an object. The result has no name. */
Pointer debuginfo_pointer_in(DebugInfo *info, const Type *type, uint64_t offset);

/* 0 if it is not known. */
uint64_t type_size(const Type *type);

/* Of a record, without its scopes, even if it is only declared; otherwise NULL. */
const char *type_name(const Type *type);

bool type_is_record(const Type *type);
bool type_is_array(const Type *type);
bool type_is_volatile(const Type *type);
bool type_is_constant(const Type *type); /* an array is if its elements are */

/* Its last member is an array that runs on past its size. */
bool type_is_open_ended(const Type *type);

/* Narrows `start` and `size` to the outermost array that holds `offset`, if one surely does. */
void type_find_array(const Type *type, uint64_t offset, uint64_t *start, uint64_t *size);

typedef enum {
    SCALAR_NUMBER,
    SCALAR_POINTER,
    SCALAR_FLOATING,
    SCALAR_BOOLEAN,
    SCALAR_KINDS
} ScalarKind;

/* A scalar within an object. A record that is only declared counts as one of no size. */
typedef struct {
    const char *member; /* the innermost that holds it; NULL if there is none */
    const Type *type;
    uint64_t offset; /* from the object's start, were it in the first element of each array */
    uint64_t start;  /* where in it the bytes start that were asked about */
    /* The members that hold it, from the outermost. Each has a number that is the same in every
     * unit, and in all structures of C that have the same members up to it. */
    const uint64_t *path;
    size_t depth;
    uint64_t size;
    ScalarKind kind;
    bool is_element, is_bit_field, is_unsigned;
    bool is_exact; /* it is just the bytes that were asked about */
} Scalar;

typedef void ScalarVisitor(const Scalar *scalar, void *context);

/* Visits those that some bytes overlap, in every member of a union and in one element of an array.
 */
void type_visit_scalars(const Type *type, uint64_t offset, uint64_t size, ScalarVisitor *visit,
                        void *context);

enum {
    SHAPE_RADIX = 5
};

typedef struct {
    /* The same for functions that can stand in for each other; 0 if it may be any. After a leading
     * 1, it has a digit for the result and for each parameter. */
    uint64_t shape;
    bool has_result, has_floating_result;
    bool is_void;         /* and does not just return a type that is only declared here */
    bool has_word_result; /* a pointer, or an integer or a real number of at most 8 bytes */
    bool is_variadic;
    bool may_take_floats; /* some parameter is more than a pointer or an integer */
    bool is_optimised;    /* some variable has no fixed place in the frame */
    Pointer result;
    const Type *large_result; /* a record that is too large for registers; otherwise NULL */
} Signature;

/* Of the function that starts at `pc`, and of a function type. Zeroed if it is not known. */
Signature debuginfo_signature_at(DebugInfo *info, uint64_t pc);
Signature debuginfo_signature_of(DebugInfo *info, const Type *function);

/* Writes a C++ linkage name out, with any parameters but no template arguments. False for any other
 * name, or if it does not fit. */
bool demangle_without_templates(const char *name, char *text, size_t capacity);

#endif
