#include "offline/select/ties/dependents.h"

#include "offline/base/lists.h"
#include "offline/select/ties/histories.h"
#include "offline/select/ties/provenance.h"

enum {
    /* Marks of a step: the writing of a selected test has reached it. */
    REACHED = 1,
    REACHED_BY_LASTING = 2
};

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
    char *subject =
        format_text("a file that \"%s\", whose recording is damaged, may write", first->name);
    VEC_EACH (decision, *decisions)
        if (decision->inputs_modified >= first->damaged_since - FILE_CLOCK_SLACK_SECONDS &&
            !decision_selects(decision) && !decision->is_obsolete)
            reasons_add_subject(&decision->reasons, REASON_FED_BY_SELECTED, subject);
    free(subject);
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

static void select_test(Spread *spread, size_t test, ReasonKind kind, const char *subject)
{
    reasons_add_subject(&spread->histories->tests[test].decision->reasons, kind, subject);
    VEC_PUSH(spread->selected, test);
}

static void select_reader(Spread *spread, const History *history, const Step *writer,
                          const Step *reader)
{
    bool is_folder = history->aspect >= ASPECT_ENTRIES;
    char *subject =
        format_text("%s%s, %swhich the selected test \"%s\" writes", is_folder ? "the folder " : "",
                    history->file->name, is_folder ? "in " : "",
                    spread->histories->tests[writer->test].decision->name);
    select_test(spread, reader->test, REASON_FED_BY_SELECTED, subject);
    free(subject);
}

/* What a test writes lasts until another starts the file afresh. If none does, it lasts into the
 * suite's next run, and so reaches the readers that come before the writer. */
static void select_readers(Spread *spread, Part part)
{
    History *history = part.history;
    const Step *writer = &history->steps.items[part.step];
    unsigned mark = REACHED | (writer->bits & USE_LASTS ? REACHED_BY_LASTING : 0);
    for (size_t i = 1; (writer->bits & USE_WRITES) && i < history->steps.count; i++) {
        Step *step = &history->steps.items[(part.step + i) % history->steps.count];
        if ((step->marks & mark) == mark)
            return;
        step->marks |= mark;
        if (step_feeds(writer, step) && can_select(spread, step->test))
            select_reader(spread, history, writer, step);
        if (spread->histories->is_ordered && step_starts_afresh(step))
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
                select_test(&spread, *needer, REASON_NEEDS_SELECTED, decisions->items[test].name);
        VEC_EACH (part, histories.tests[test].parts)
            select_readers(&spread, *part);
    }
    lists_free(&needers);
    free(spread.selected.items);
    histories_free(&histories);
}
