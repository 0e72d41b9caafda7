#include "offline/diagnose/localize/failure_slice.h"

enum {
    /* An exit status is known to be wrong, but most of the output may be right. */
    OUTPUT_HANDICAP = 2
};

typedef struct {
    const SiteTable *site_table;
    const Dependences *dependences;
    bool *is_reached;
    uint32_t *distances;
} Search;

/* Takes in all that is no further away than the sites in `level`, and lists the rest in `next`. */
static void search_level(const Search *search, uint32_t distance, Ids *level, Ids *next)
{
    const Dependences *dependences = search->dependences;
    while (level->count > 0) {
        SiteId site = level->items[--level->count];
        if (site >= dependences->site_count || search->is_reached[site])
            continue;
        search->is_reached[site] = true;
        LineId line = site_table_line(search->site_table, site);
        if (line && !search->distances[line])
            search->distances[line] = distance + 1;
        for (uint32_t i = dependences->first[site]; i < dependences->first[site + 1]; i++) {
            const Dependence *dependence = &dependences->all.items[i];
            bool is_step = line && site_table_line(search->site_table, dependence->cause) != line;
            VEC_PUSH(*(is_step ? next : level), dependence->cause);
        }
    }
}

uint32_t *slice_back(const SiteTable *site_table, const Dependences *dependences,
                     const Symptoms *symptoms)
{
    Search search = {site_table, dependences, allocate(dependences->site_count, sizeof(bool)),
                     allocate(site_table->lines.count, sizeof(uint32_t))};
    bool has_exit = symptoms->count > 0 && symptoms->items[0].kind == SYMPTOM_EXIT;
    Ids level = {0}, next = {0};
    for (uint32_t distance = 0; distance <= OUTPUT_HANDICAP || level.count > 0; distance++) {
        VEC_EACH (symptom, *symptoms)
            if (distance == (has_exit && symptom->kind == SYMPTOM_OUTPUT ? OUTPUT_HANDICAP : 0))
                VEC_PUSH(level, symptom->site);
        search_level(&search, distance, &level, &next);
        Ids emptied = level;
        level = next;
        next = emptied;
    }
    free(level.items);
    free(next.items);
    free(search.is_reached);
    return search.distances;
}
