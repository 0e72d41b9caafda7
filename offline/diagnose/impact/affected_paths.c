#include "offline/diagnose/impact/affected_paths.h"

/* `partners` gives the lines of an older path their new numbers; NULL for a newer one. */
static ChainKey key_of_path(ChainTable *affected, const Requirement *path, const Partners *partners)
{
    LineId lines[] = {path->from, path->line, path->to ? path->to : NO_ID};
    for (size_t i = 0; partners && i < COUNT_OF(lines); i++)
        lines[i] = partner_line(partners, lines[i]);
    return chain_key(chain_table_name(affected, path->variable), lines[0], lines[1], lines[2]);
}

void affected_paths_open(AffectedPaths *paths, const Comparison *comparison, ChainTable *affected)
{
    for (Side side = SIDE_OLD; side < SIDES; side++)
        du_paths_list(&paths->paths[side], &paths->requirements[side],
                      &comparison->versions[side].cleanup);
    for (; paths->listed < paths->requirements[SIDE_NEW].all.count; paths->listed++) {
        ChainKey key =
            key_of_path(affected, &paths->requirements[SIDE_NEW].all.items[paths->listed], NULL);
        if (!map_get(&paths->by_chain, key.ends, key.rest)) {
            VEC_PUSH(paths->lists, (Ids){0});
            map_put(&paths->by_chain, key.ends, key.rest, paths->lists.count);
        }
        VEC_PUSH(paths->lists.items[map_get(&paths->by_chain, key.ends, key.rest) - 1],
                 paths->listed);
    }
}

void affected_paths_close(AffectedPaths *paths, const Comparison *comparison, ChainTable *affected)
{
    Listings listings = {0};
    const Requirements *older = &paths->requirements[SIDE_OLD];
    for (uint32_t i = 0; i < older->all.count; i++) {
        ChainKey key = key_of_path(affected, &older->all.items[i], &comparison->partners[SIDE_OLD]);
        VEC_PUSH(listings, (Listing){map_get(&paths->by_chain, key.ends, key.rest), i});
    }
    Lists twins = lists_make(&listings, paths->lists.count + 1);
    for (uint32_t list = 0; list < paths->lists.count; list++) {
        const uint32_t *path = paths->lists.items[list].items;
        if (lists_count(&twins, list + 1) == paths->lists.items[list].count)
            LIST_EACH (twin, twins, list + 1)
                paths->requirements[SIDE_NEW].all.items[*path++].is_covered |=
                    older->all.items[*twin].is_covered;
    }
    lists_free(&twins);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        du_paths_free(&paths->paths[side]);
}

Tally affected_paths_of(const AffectedPaths *paths, LineId use, const ChainEntry *entry)
{
    ChainKey key = chain_key(entry->variable, entry->definition, use, entry->to);
    uintptr_t number =
        entry->kind == CHAIN_PRIVATE ? map_get(&paths->by_chain, key.ends, key.rest) : 0;
    Tally tally = {0};
    if (number)
        VEC_EACH (path, paths->lists.items[number - 1])
            tally_count(&tally, paths->requirements[SIDE_NEW].all.items[*path].is_covered);
    return tally;
}

void affected_paths_free(AffectedPaths *paths)
{
    for (Side side = SIDE_OLD; side < SIDES; side++)
        requirements_free(&paths->requirements[side]);
    VEC_EACH (list, paths->lists)
        free(list->items);
    free(paths->lists.items);
    map_free(&paths->by_chain);
}
