/* Where a variable lives, worked out without a running program. Only expressions that come to a
 * base plus a constant are understood; the rest name no storage, and are left out. */
#ifndef DWARF_SOURCE_LOCATIONS_H
#define DWARF_SOURCE_LOCATIONS_H

#include "dwarf/source/ranges.h"

/* A base is a DWARF register number or one of these. */
enum {
    BASE_ZERO = -1,
    BASE_FRAME = -2,
    BASE_CFA = -3
};

typedef struct {
    int base;
    uint64_t offset; /* wraps around for negative offsets */
} Position;

typedef enum {
    HELD_AS_VALUE,      /* the position is the value; with offset 0, a register holds it */
    HELD_IN_MEMORY,     /* the position is its address */
    HELD_BEHIND_POINTER /* its address is stored at the position */
} Holding;

/* Where one piece of a variable is during one range of code. */
typedef struct {
    uint64_t low_pc, high_pc;
    Holding holding;
    Position position;
    uint64_t piece_offset;
    uint64_t piece_size; /* 0 for the whole variable */
} Home;

typedef ARRAY_OF(Home) Homes;

/* The result lives in the arena. */
Homes di_decode_location(Arena *arena, ListContext *lists, AttributeValue location);

/* Whether a location is worked out from a frame slot, as that of a member or a bit-field is. If so,
 * sets `offset` to the slot's from the frame base. */
bool di_location_is_part(AttributeValue location, uint64_t *offset);

/* Tells cheaply whether a location starts from a fixed address. */
bool di_location_is_static(AttributeValue location);

#endif
