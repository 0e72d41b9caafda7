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

/* What is known of a definition. */
enum {
    HAS_C_USE = 1,
    HAS_P_USE = 2,
    IS_COVERED = 4,
    IS_COUNTED = 8,
    MAY_BE_COVERED = 16
};

typedef Tally LineTallies[CRITERION_LIMIT];

static uintptr_t traits_of(const Tallies *tallies, const ChainEntry *entry)
{
    return map_get(&tallies->definitions, adequacy_defined(tallies->adequacy, entry),
                   entry->definition);
}

static void add_traits(Tallies *tallies, const ChainEntry *entry, uintptr_t traits)
{
    uintptr_t known = traits_of(tallies, entry);
    if (traits & ~known)
        map_put(&tallies->definitions, adequacy_defined(tallies->adequacy, entry),
                entry->definition, known | traits);
}

static void count_chain(Tallies *tallies, Tally *at_use, LineId use, const ChainEntry *entry)
{
    bool is_predicate = entry->to != NO_ID;
    Certainty certainty = adequacy_of_chain(tallies->adequacy, use, entry);
    tally_add(&at_use[CRITERION_USES], certainty);
    tally_add(&at_use[is_predicate ? CRITERION_P_USES : CRITERION_C_USES], certainty);
    tally_add(&at_use[is_predicate ? CRITERION_P_SOME_C : CRITERION_C_SOME_P], certainty);
    if (entry->kind != CHAIN_PRIVATE) {
        tally_add(&at_use[CRITERION_DU_PATHS], certainty);
        tallies->bounded_paths++;
    }
    add_traits(tallies, entry,
               (is_predicate ? HAS_P_USE : HAS_C_USE) |
                   (certainty == COVERED_YES ? IS_COVERED : 0) |
                   (certainty == COVERED_MAYBE ? MAY_BE_COVERED : 0));
}

static void count_definition(Tallies *tallies, Tally *at_definition, const ChainEntry *entry)
{
    uintptr_t traits = traits_of(tallies, entry);
    if (traits & IS_COUNTED)
        return;
    add_traits(tallies, entry, IS_COUNTED);
    Certainty certainty = traits & IS_COVERED       ? COVERED_YES
                          : traits & MAY_BE_COVERED ? COVERED_MAYBE
                                                    : COVERED_NO;
    tally_add(&at_definition[CRITERION_DEFS], certainty);
    if (!(traits & HAS_C_USE))
        tally_add(&at_definition[CRITERION_C_SOME_P], certainty);
    if (!(traits & HAS_P_USE))
        tally_add(&at_definition[CRITERION_P_SOME_C], certainty);
}

static void add_tallies(Tally *sum, const Tally *more)
{
    for (Criterion i = 0; i < CRITERION_LIMIT; i++)
        sum[i] = (Tally){sum[i].covered + more[i].covered, sum[i].total + more[i].total,
                         sum[i].unsure + more[i].unsure};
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
    *tallies = (Tallies){.adequacy = adequacy};
    LineTallies *by_line = allocate(adequacy->site_table.lines.count, sizeof *by_line);
    for (LineId use = 0; use < adequacy->chains.by_use.count; use++)
        VEC_EACH (entry, adequacy->chains.by_use.items[use])
            count_chain(tallies, by_line[use], use, entry);
    VEC_EACH (entries, adequacy->chains.by_use)
        VEC_EACH (entry, *entries)
            count_definition(tallies, by_line[entry->definition], entry);
    VEC_EACH (requirement, adequacy->requirements.all) {
        tally_add(&by_line[requirement->line][requirement->criterion],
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
    map_free(&tallies->definitions);
}

bool criterion_wants(const Tallies *tallies, Criterion criterion, const ChainEntry *entry)
{
    bool is_predicate = entry->to != NO_ID;
    if (criterion == CRITERION_C_USES || criterion == CRITERION_P_USES)
        return is_predicate == (criterion == CRITERION_P_USES);
    if (criterion != CRITERION_DEFS && criterion != CRITERION_C_SOME_P &&
        criterion != CRITERION_P_SOME_C)
        return true;
    uintptr_t traits = traits_of(tallies, entry);
    bool is_one_enough = chain_is_covered(entry) || !(traits & IS_COVERED);
    if (criterion == CRITERION_DEFS)
        return is_one_enough;
    return is_predicate == (criterion == CRITERION_P_SOME_C) ||
           (is_one_enough && !(traits & (is_predicate ? HAS_C_USE : HAS_P_USE)));
}
