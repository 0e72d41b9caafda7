/* Sorted arrays of extents. An extent is any struct that begins with `uint64_t start, end`; put
 * ASSERT_EXTENT beside each such type. extents_from reads only `start`. */
#ifndef DWARF_SUPPORT_EXTENT_H
#define DWARF_SUPPORT_EXTENT_H

#include <stddef.h>
#include <stdint.h>

#define ASSERT_EXTENT(Type)                                                                        \
    _Static_assert(offsetof(Type, start) == 0 && offsetof(Type, end) == sizeof(uint64_t) &&        \
                       sizeof((Type){0}.end) == sizeof(uint64_t),                                  \
                   #Type " must begin with uint64_t start, end")

/* By start, then the longest first. */
void extents_sort(void *items, size_t count, size_t item_size);

/* The index of the first item that ends after `address`, or `count`. Items must not overlap. */
size_t extents_position(const void *items, size_t count, size_t item_size, uint64_t address);

/* The index of the first item that starts at or after `address`, or `count`. */
size_t extents_from(const void *items, size_t count, size_t item_size, uint64_t address);

/* The item that holds `address`, or NULL. */
const void *extents_find(const void *items, size_t count, size_t item_size, uint64_t address);

/* The first three arguments above, from anything with `items` and `count`. */
#define EXTENTS(array) (array).items, (array).count, sizeof *(array).items

#endif
