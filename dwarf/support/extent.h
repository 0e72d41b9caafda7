/* Sorted arrays of any struct that begins with `uint64_t start, end`. */
#ifndef DWARF_SUPPORT_EXTENT_H
#define DWARF_SUPPORT_EXTENT_H

#include <stddef.h>
#include <stdint.h>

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
