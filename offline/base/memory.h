/* offline/base has what knows nothing of tests or binaries. Start here and at error.h, which the
 * whole program uses. Then:
 *
 *   map.h, lists.h, bits.h, ranges.h, address_bits.h    containers
 *   components.h, alignment.h                           Tarjan's algorithm; common subsequences
 *   files.h, lines.h, hash.h                            files and their contents
 *   jobs.h, programs.h, lookahead.h                     processes and threads
 *
 * This file has growing arrays, and allocation that cannot fail: with no memory left the program
 * says so and exits with status 2. Results are the caller's to free.
 */
#ifndef OFFLINE_BASE_MEMORY_H
#define OFFLINE_BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* Zeroed. */
void *allocate(size_t count, size_t element_size) __attribute__((returns_nonnull));

/* Passes on the result of a library's allocation. */
void *checked(void *allocated) __attribute__((returns_nonnull));

/* Makes the process keep what it frees. Work that is repeated for each test would otherwise give
 * its pages back to the system each time, and fault them in again. */
void memory_keep_freed(void);

char *copy_text(const char *text) __attribute__((returns_nonnull));
char *format_text(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));

/* A growing array. Zeroed, it is empty; pushing may move the items; free `items` when done. */
#define VEC(Item)                                                                                  \
    struct {                                                                                       \
        Item *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

#define VEC_PUSH(vec, ...)                                                                         \
    ((vec).items = vec_grow((vec).items, (vec).count, &(vec).capacity, sizeof *(vec).items),       \
     (vec).items[(vec).count] = (__VA_ARGS__), (void)(vec).count++)

/* Points `item` at each item in turn. The array must not grow meanwhile. */
#define VEC_EACH(item, vec)                                                                        \
    for (__typeof__(*(vec).items) *item = (vec).items; (size_t)(item - (vec).items) < (vec).count; \
         item++)

#define VEC_SORT(vec, compare) vec_sort((vec).items, (vec).count, sizeof *(vec).items, compare)

/* Most arrays come from a trace that is sorted already, and cost one pass. */
void vec_sort(void *items, size_t count, size_t item_size,
              int (*compare)(const void *, const void *));

void *vec_enlarge(void *items, size_t count, size_t *capacity, size_t item_size)
    __attribute__((returns_nonnull));

/* Makes room for one more item. */
__attribute__((returns_nonnull)) static inline void *vec_grow(void *items, size_t count,
                                                              size_t *capacity, size_t item_size)
{
    return items && count < *capacity ? items : vec_enlarge(items, count, capacity, item_size);
}

typedef VEC(char *) Texts;

/* The pieces of `text` between any of `separators`, without the empty ones. */
Texts texts_split(const char *text, const char *separators);

bool texts_include(const Texts *texts, const char *text);

/* Frees each text too. */
void texts_free(Texts *texts);

static inline int compare_numbers(unsigned long long a, unsigned long long b)
{
    return a < b ? -1 : a > b;
}

#endif
