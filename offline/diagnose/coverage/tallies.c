#include "offline/diagnose/coverage/tallies.h"

const char *const criterion_names[CRITERION_LIMIT] = {"all-nodes",
                                                      "all-edges",
                                                      "all-defs",
                                                      "all-c-uses",
                                                      "all-p-uses",
                                                      "all-c-uses/some-p-uses",
                                                      "all-p-uses/some-c-uses",
                                                      "all-uses",
                                                      "all-du-paths"};

typedef Tally LineTallies[CRITERION_LIMIT];

static void count_chain(Tallies *tallies, Tally *at_use, LineId use, const ChainEntry *entry)
{
    Certainty certainty = adequacy_of_chain(tallies->adequacy, use, entry);
    chain_criteria_count_use(&tallies->criteria, entry, certainty, at_use);
    if (entry->kind != CHAIN_PRIVATE) {
        tally_add(&at_use[CRITERION_DU_PATHS], certainty);
        tallies->bounded_paths++;
    }
}

static void add_tallies(Tally *sum, const Tally *more)
{
    for (Criterion i = 0; i < CRITERION_LIMIT; i++)
        sum[i] = tally_sum(sum[i], more[i]);
}

static Tally *part_for(Parts *parts, Map *known, LineId line, const char *file,
                       const char *function)
{
    uintptr_t number = map_get(known, (uintptr_t)file, (uintptr_t)function);
    if (!number) {
        VEC_PUSH(*parts, (Part){.line = line});
        map_put(known, (uintptr_t)file, (uintptr_t)function, number = parts->count);
    }
    return parts->items[number - 1].tallies;
}

static void sum_lines(Tallies *tallies, LineTallies *by_line)
{
    const Adequacy *adequacy = tallies->adequacy;
    Ids order = source_lines_in_order(&adequacy->site_table.lines);
    Map files = {0}, functions = {0};
    VEC_EACH (id, order) {
        if (*id >= adequacy->line_limit || !bits_have(adequacy->has_code, *id))
            continue;
        const Place *place = &adequacy->site_table.lines.items[*id].place;
        const char *function = source_lines_name(adequacy->chains.lines, place->function);
        add_tallies(tallies->totals, by_line[*id]);
        add_tallies(part_for(&tallies->files, &files, *id, place->file, NULL), by_line[*id]);
        add_tallies(part_for(&tallies->functions, &functions, *id, place->file, function),
                    by_line[*id]);
    }
    map_free(&files);
    map_free(&functions);
    free(order.items);
}

void tallies_count(Tallies *tallies, const Adequacy *adequacy)
{
    *tallies = (Tallies){.adequacy = adequacy, .criteria = {&adequacy->defined}};
    LineTallies *by_line = allocate(adequacy->site_table.lines.count, sizeof *by_line);
    for (LineId use = 0; use < adequacy->chains.by_use.count; use++)
        VEC_EACH (entry, adequacy->chains.by_use.items[use])
            count_chain(tallies, by_line[use], use, entry);
    VEC_EACH (entries, adequacy->chains.by_use)
        VEC_EACH (entry, *entries)
            chain_criteria_count_definition(&tallies->criteria, entry, by_line[entry->definition]);
    VEC_EACH (requirement, adequacy->requirements.all) {
        tally_add(requirement->apart ? &tallies->apart[requirement->apart]
                                     : &by_line[requirement->line][requirement->criterion],
                  adequacy_of_requirement(adequacy, requirement));
        tallies->bounded_paths += requirement->is_upper_bound;
    }
    sum_lines(tallies, by_line);
    free(by_line);
}

void tallies_free(Tallies *tallies)
{
    free(tallies->files.items);
    free(tallies->functions.items);
    map_free(&tallies->criteria.definitions);
}

bool criterion_wants(const Tallies *tallies, Criterion criterion, const ChainEntry *entry)
{
    return chain_criteria_want(&tallies->criteria, criterion, entry, chain_is_covered(entry));
}
