/* A hash map from two words to one. A zeroed Map is empty. A value of 0 means "absent" and must not
 * be put, so store pointers, or indices plus one. Texts are keyed by their 128-bit hash.
 */
#ifndef OFFLINE_BASE_MAP_H
#define OFFLINE_BASE_MAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    struct MapEntry *entries;
    size_t capacity, used;
} Map;

uintptr_t map_get(const Map *map, uint64_t first, uint64_t second);
void map_put(Map *map, uint64_t first, uint64_t second, uintptr_t value);

/* Uses the map as a set: adds the key, and tells whether it was new. */
bool map_add(Map *map, uint64_t first, uint64_t second);

uintptr_t map_get_text(const Map *map, const char *text);
void map_put_text(Map *map, const char *text, uintptr_t value);

/* The same for a key of `count` words. */
uintptr_t map_get_key(const Map *map, const uint64_t *key, size_t count);
void map_put_key(Map *map, const uint64_t *key, size_t count, uintptr_t value);
bool map_add_key(Map *map, const uint64_t *key, size_t count);

void map_free(Map *map);

#endif
