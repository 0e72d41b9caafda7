#include "offline/base/map.h"

#include "offline/base/hash.h"
#include "offline/base/memory.h"

typedef struct MapEntry {
    uint64_t first, second;
    uintptr_t value;
} MapEntry;

static MapEntry *probe(const Map *map, uint64_t first, uint64_t second)
{
    uint64_t mixed = (first + second * 0xC2B2AE3D27D4EB4FULL) * 0x9E3779B97F4A7C15ULL;
    for (size_t index = mixed >> 32;; index++) {
        MapEntry *entry = &map->entries[index & (map->capacity - 1)];
        if (!entry->value || (entry->first == first && entry->second == second))
            return entry;
    }
}

uintptr_t map_get(const Map *map, uint64_t first, uint64_t second)
{
    return map->capacity ? probe(map, first, second)->value : 0;
}

static void grow(Map *map)
{
    Map older = *map;
    map->capacity = older.capacity ? 2 * older.capacity : 16;
    map->entries = allocate(map->capacity, sizeof(MapEntry));
    for (size_t i = 0; i < older.capacity; i++)
        if (older.entries[i].value)
            *probe(map, older.entries[i].first, older.entries[i].second) = older.entries[i];
    free(older.entries);
}

void map_put(Map *map, uint64_t first, uint64_t second, uintptr_t value)
{
    if (2 * map->used >= map->capacity)
        grow(map);
    MapEntry *entry = probe(map, first, second);
    map->used += !entry->value;
    *entry = (MapEntry){first, second, value};
}

bool map_add(Map *map, uint64_t first, uint64_t second)
{
    size_t before = map->used;
    map_put(map, first, second, 1);
    return map->used > before;
}

uintptr_t map_get_text(const Map *map, const char *text)
{
    RtsHash hash = hash_text(text);
    return map_get(map, hash.high, hash.low);
}

void map_put_text(Map *map, const char *text, uintptr_t value)
{
    RtsHash hash = hash_text(text);
    map_put(map, hash.high, hash.low, value);
}

uintptr_t map_get_key(const Map *map, const uint64_t *key, size_t count)
{
    RtsHash hash = hash_bytes(key, count * sizeof *key);
    return map_get(map, hash.high, hash.low);
}

void map_put_key(Map *map, const uint64_t *key, size_t count, uintptr_t value)
{
    RtsHash hash = hash_bytes(key, count * sizeof *key);
    map_put(map, hash.high, hash.low, value);
}

bool map_add_key(Map *map, const uint64_t *key, size_t count)
{
    RtsHash hash = hash_bytes(key, count * sizeof *key);
    return map_add(map, hash.high, hash.low);
}

void map_free(Map *map)
{
    free(map->entries);
    *map = (Map){0};
}
