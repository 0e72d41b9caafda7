#include "offline/select/ties/dependents.h"

#include "offline/base/lists.h"
#include "offline/select/ties/histories.h"
#include "offline/select/ties/provenance.h"

/* A damaged recording no longer says what its test writes. It could be any file that has been
 * written since the test began. */
static void select_readers_after_damage(Decisions *decisions)
{
    const Decision *first = NULL;
    VEC_EACH (decision, *decisions)
        if (decision->damaged_since && (!first || decision->damaged_since < first->damaged_since))
            first = decision;
    if (!first)
        return;
    VEC_EACH (decision, *decisions)
        if (decision->inputs_modified >= first->damaged_since - FILE_CLOCK_SLACK_SECONDS &&
            !decision_selects(decision) && !decision->is_obsolete)
            reasons_add_subject(&decision->reasons, REASON_FED_BY_DAMAGED, first->name);
}

typedef struct {
    const Histories *histories;
    VEC(size_t) selected;
} Spread;

static bool can_select(const Spread *spread, size_t test)
{
    const Decision *decision = spread->histories->tests[test].decision;
    return !decision_selects(decision) && !decision->is_obsolete;
}

static void select_test(Spread *spread, size_t test, Reason reason)
{
    reasons_add(&spread->histories->tests[test].decision->reasons, reason);
    VEC_PUSH(spread->selected, test);
}

static void select_reader(Spread *spread, const History *history, const FileAccess *writer,
                          const FileAccess *reader)
{
    bool is_folder = history->aspect == ASPECT_ENTRIES || history->aspect == ASPECT_VACANCIES;
    select_test(spread, reader->test,
                (Reason){.kind = is_folder ? REASON_FOLDER_FED_BY_SELECTED : REASON_FED_BY_SELECTED,
                         .subject = history->file->name,
                         .other = spread->histories->tests[writer->test].decision->name});
}

/* What a test writes lasts until another starts the file afresh. If none does, it lasts into the
 * suite's next run, and so reaches the readers that come before the writer. */
static void select_readers(Spread *spread, AccessRef ref)
{
    History *history = ref.history;
    const FileAccess *writer = &history->accesses.items[ref.index];
    bool lasts = writer->bits & USE_LASTS;
    for (size_t i = 1; (writer->bits & USE_WRITES) && i < history->accesses.count; i++) {
        FileAccess *access = &history->accesses.items[(ref.index + i) % history->accesses.count];
        if (lasts ? access->is_reached_by_lasting : access->is_reached)
            return;
        access->is_reached = true;
        access->is_reached_by_lasting |= lasts;
        if (access_feeds(writer, access) && can_select(spread, access->test))
            select_reader(spread, history, writer, access);
        if (spread->histories->is_ordered && access_starts_afresh(access))
            return;
    }
}

/* For each test, those that the suite says need it. */
static Lists list_needers(const Decisions *decisions)
{
    Listings listings = {0};
    for (size_t i = 0; i < decisions->count && decisions->items[i].test; i++)
        VEC_EACH (dependency, decisions->items[i].test->dependencies)
            if (dependency_is_required(dependency))
                VEC_PUSH(listings, (Listing){dependency->other, i});
    return lists_make(&listings, decisions->count);
}

void dependents_select(FileCache *file_cache, Decisions *decisions)
{
    Histories histories;
    histories_make(&histories, decisions);
    if (histories.is_ordered)
        provenance_check(file_cache, &histories);
    select_readers_after_damage(decisions);
    Spread spread = {.histories = &histories};
    for (size_t i = 0; i < decisions->count; i++)
        if (decision_selects(&decisions->items[i]))
            VEC_PUSH(spread.selected, i);
    Lists needers = list_needers(decisions);
    for (size_t i = 0; i < spread.selected.count; i++) {
        size_t test = spread.selected.items[i];
        LIST_EACH (needer, needers, test)
            if (can_select(&spread, *needer))
                select_test(&spread, *needer,
                            (Reason){.kind = REASON_NEEDS_SELECTED,
                                     .subject = decisions->items[test].name});
        VEC_EACH (ref, histories.tests[test].refs)
            select_readers(&spread, *ref);
    }
    lists_free(&needers);
    free(spread.selected.items);
    histories_free(&histories);
}
