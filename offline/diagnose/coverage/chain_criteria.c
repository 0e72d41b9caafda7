#include "offline/diagnose/coverage/chain_criteria.h"

/* What is known of a definition. */
enum {
    HAS_C_USE = 1,
    HAS_P_USE = 2,
    IS_COVERED = 4,
    IS_COUNTED = 8,
    MAY_BE_COVERED = 16
};

void defined_names_note(DefinedNames *names, ChainTable *table, const Program *program,
                        const NodePair *pair, const ChainEntry *entry)
{
    if (pair->write == NO_ID || map_get(&names->numbers, entry->variable, entry->definition))
        return;
    const char *name = program->accesses.items[pair->write].name;
    map_put(&names->numbers, entry->variable, entry->definition,
            chain_table_name(table, name ? name : "") + 1);
}

static uint32_t defined_name(const ChainCriteria *criteria, const ChainEntry *entry)
{
    uintptr_t number = map_get(&criteria->names->numbers, entry->variable, entry->definition);
    return number ? number - 1 : entry->variable;
}

static uintptr_t traits_of(const ChainCriteria *criteria, const ChainEntry *entry)
{
    return map_get(&criteria->definitions, defined_name(criteria, entry), entry->definition);
}

static void add_traits(ChainCriteria *criteria, const ChainEntry *entry, uintptr_t traits)
{
    uintptr_t known = traits_of(criteria, entry);
    if (traits & ~known)
        map_put(&criteria->definitions, defined_name(criteria, entry), entry->definition,
                known | traits);
}

void chain_criteria_count_use(ChainCriteria *criteria, const ChainEntry *entry, Certainty certainty,
                              Tally *tallies)
{
    bool is_predicate = entry->to != NO_ID;
    tally_add(&tallies[CRITERION_USES], certainty);
    tally_add(&tallies[is_predicate ? CRITERION_P_USES : CRITERION_C_USES], certainty);
    tally_add(&tallies[is_predicate ? CRITERION_P_SOME_C : CRITERION_C_SOME_P], certainty);
    add_traits(criteria, entry,
               (is_predicate ? HAS_P_USE : HAS_C_USE) |
                   (certainty == COVERED_YES ? IS_COVERED : 0) |
                   (certainty == COVERED_MAYBE ? MAY_BE_COVERED : 0));
}

void chain_criteria_count_definition(ChainCriteria *criteria, const ChainEntry *entry,
                                     Tally *tallies)
{
    uintptr_t traits = traits_of(criteria, entry);
    if (traits & IS_COUNTED)
        return;
    add_traits(criteria, entry, IS_COUNTED);
    Certainty certainty = traits & IS_COVERED       ? COVERED_YES
                          : traits & MAY_BE_COVERED ? COVERED_MAYBE
                                                    : COVERED_NO;
    tally_add(&tallies[CRITERION_DEFS], certainty);
    if (!(traits & HAS_C_USE))
        tally_add(&tallies[CRITERION_C_SOME_P], certainty);
    if (!(traits & HAS_P_USE))
        tally_add(&tallies[CRITERION_P_SOME_C], certainty);
}

bool chain_criteria_want(const ChainCriteria *criteria, Criterion criterion,
                         const ChainEntry *entry, bool is_covered)
{
    bool is_predicate = entry->to != NO_ID;
    if (criterion == CRITERION_C_USES || criterion == CRITERION_P_USES)
        return is_predicate == (criterion == CRITERION_P_USES);
    if (criterion != CRITERION_DEFS && criterion != CRITERION_C_SOME_P &&
        criterion != CRITERION_P_SOME_C)
        return true;
    uintptr_t traits = traits_of(criteria, entry);
    bool is_one_enough = is_covered || !(traits & IS_COVERED);
    if (criterion == CRITERION_DEFS)
        return is_one_enough;
    return is_predicate == (criterion == CRITERION_P_SOME_C) ||
           (is_one_enough && !(traits & (is_predicate ? HAS_C_USE : HAS_P_USE)));
}
