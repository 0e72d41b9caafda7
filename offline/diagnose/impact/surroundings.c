#include "offline/diagnose/impact/surroundings.h"

#include <string.h>

#include "offline/dataflow/ir/part.h"

/* For each step of depth, beyond what the seeds take. */
enum {
    CODE_BYTES = 96 << 10,
    DEBUG_BYTES = 1 << 20
};

/* In place of a function's size: what else of its stem is chosen. A changed clone or cold part
 * needs the rest of its function. */
#define COLD_PARTS 0
#define ALL_PARTS UINT64_MAX

typedef struct {
    UnitCost cost;
    uint64_t code; /* how much of it is near the seeds */
    bool has_seed;
} NearUnit;

/* Copies of the C++ library's templates, and the cases of GoogleTest. */
static bool is_passed_over(const Symbol *function)
{
    static const char *const prefixes[] = {"_ZSt",        "_ZNSt",         "_ZNKSt",
                                           "_ZNSa",       "_ZN9__gnu_cxx", "_ZNK9__gnu_cxx",
                                           "_ZN7testing", "_ZNK7testing"};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (strncmp(function->name, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return strstr(function->name, "_Test8TestBodyEv");
}

/* Those that give the most code for what they cost come first. */
static int compare_units(const void *left, const void *right)
{
    const NearUnit *a = left, *b = right;
    return compare_numbers(b->code * a->cost.bytes, a->code * b->cost.bytes);
}

/* A set, by their identities. */
static Map choose_units(DebugInfo *info, const FunctionSymbols *near, const Ranges *seeds,
                        uint64_t budget)
{
    VEC(NearUnit) units = {0};
    Map numbers = {0}, chosen = {0};
    VEC_EACH (function, *near) {
        UnitCost cost = debuginfo_unit_cost(info, (*function)->start);
        size_t index = map_get(&numbers, (uintptr_t)cost.identity, 0) - 1;
        if (index >= units.count) {
            index = units.count;
            VEC_PUSH(units, (NearUnit){.cost = cost});
            map_put(&numbers, (uintptr_t)cost.identity, 0, units.count);
        }
        NearUnit *unit = &units.items[index];
        unit->code += (*function)->end - (*function)->start;
        unit->has_seed |= ranges_has(seeds, (*function)->start);
    }
    VEC_SORT(units, compare_units);
    VEC_EACH (unit, units)
        if (unit->has_seed || unit->cost.bytes <= budget) {
            budget -= unit->has_seed ? 0 : unit->cost.bytes;
            map_add(&chosen, (uintptr_t)unit->cost.identity, 0);
        }
    free(units.items);
    map_free(&numbers);
    return chosen;
}

/* Without the suffix of a clone or of a part that was split off. */
static uint64_t stem_of(const Symbol *function)
{
    return hash_bytes(function->name, strcspn(function->name, ".")).low;
}

/* `chosen` has {stem, size} for each function, since each unit may have a static of one name. */
static void choose_on_side(Map *chosen, const Origin *origin, const FunctionSymbols *all,
                           const Ranges *seeds, uint64_t depth)
{
    uint64_t seed_bytes = 0;
    VEC_EACH (range, *seeds)
        seed_bytes += range->end - range->start;
    Ranges around = part_around(origin, seeds, seed_bytes + depth * CODE_BYTES);
    FunctionSymbols near = {0};
    VEC_EACH (function, *all)
        if (ranges_has(is_passed_over(*function) ? seeds : &around, (*function)->start))
            VEC_PUSH(near, *function);
    DebugInfo *info = origin_debug_info(origin);
    Map units = choose_units(info, &near, seeds, depth * DEBUG_BYTES);
    VEC_EACH (function, near)
        if (map_get(&units, (uintptr_t)debuginfo_unit_cost(info, (*function)->start).identity, 0)) {
            map_add(chosen, stem_of(*function), (*function)->end - (*function)->start);
            map_add(chosen, stem_of(*function), COLD_PARTS);
            if (ranges_has(seeds, (*function)->start) && strchr((*function)->name, '.'))
                map_add(chosen, stem_of(*function), ALL_PARTS);
        }
    map_free(&units);
    free(near.items);
    free(around.items);
}

/* Only the old build knows what a deleted statement was near to. */
void find_surroundings(const Origin origins[SIDES], const FunctionSymbols all[SIDES],
                       const Ranges seeds[SIDES], uint32_t depth, Ranges parts[SIDES])
{
    Map chosen = {0};
    for (Side side = SIDE_OLD; side < SIDES; side++)
        if (seeds[side].count > 0)
            choose_on_side(&chosen, &origins[side], &all[side], &seeds[side], depth);
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        VEC_EACH (each, all[side]) {
            const Symbol *function = *each;
            uint64_t stem = stem_of(function);
            if (map_get(&chosen, stem,
                        strstr(function->name, ".cold") ? COLD_PARTS
                                                        : function->end - function->start) ||
                map_get(&chosen, stem, ALL_PARTS))
                ranges_add(&parts[side], function->start, function->end);
        }
        ranges_normalise(&parts[side]);
    }
    map_free(&chosen);
}
