#include "offline/select/dependents.h"

#include "offline/base/lists.h"
#include "offline/select/histories.h"

enum {
    SLACK_SECONDS = 2, /* a file system's clock is coarse */
    NANOSECONDS = 1000000000,

    /* Marks of a step: the writing of a selected test has reached it. */
    REACHED = 1,
    REACHED_BY_LASTING = 2
};

static bool is_made_by(const Histories *histories, size_t test, const FileState *file)
{
    VEC_EACH (part, histories->tests[test].parts)
        if (part->history->file == file && (part->history->steps.items[part->step].bits &
                                            (USE_RESETS | USE_REMOVES)) == USE_RESETS)
            return true;
    return false;
}

/* A fixture's files are rightly gone once it has been cleaned up. */
static bool is_provided(const Histories *histories, size_t test, const FileState *file,
                        Map *searched)
{
    VEC_EACH (tie, histories->tests[test].decision->test->ties)
        if (tie->kind >= TIE_NEEDS && map_add(searched, tie->other, 0) &&
            (is_made_by(histories, tie->other, file) ||
             is_provided(histories, tie->other, file, searched)))
            return true;
    return false;
}

/* Whether the disk shows the work of this test or a later one, and earlier tests would put back
 * what this one found. Those that have changed are selected, and then so is this one. */
static bool is_restored(const Histories *histories, Part part)
{
    const Step *steps = part.history->steps.items;
    size_t later = part.step;
    while (later < part.history->steps.count && !(steps[later].bits & USE_WRITES))
        later++;
    uint64_t date_ns = histories->tests[steps[part.step].test].decision->date_ns;
    for (size_t i = part.step; later < part.history->steps.count && i-- > 0;) {
        if (!(steps[i].bits & USE_WRITES))
            continue;
        if (histories->tests[steps[i].test].decision->date_ns > date_ns)
            return false;
        /* One that looks first may leave a file alone if it is there. */
        if (step_starts_afresh(&steps[i]))
            return !(steps[i].bits & USE_GLANCES) || part.history->aspect == ASPECT_EXISTENCE;
    }
    return false;
}

/* Maps each file that the test reads to whether every aspect that it reads is restored. */
static Map find_restored(const Histories *histories, size_t test)
{
    enum {
        RESTORED = 1,
        NOT_RESTORED
    };
    Map aspects = {0}, files = {0}, restored = {0};
    VEC_EACH (part, histories->tests[test].parts)
        if (is_restored(histories, *part))
            map_add(&aspects, (uintptr_t)part->history->file, part->history->aspect);
    const FileUses *uses = &histories->tests[test].decision->uses;
    for (size_t i = 0; aspects.used > 0 && i < uses->count; i++) {
        const FileUse *use = &uses->items[i];
        uintptr_t file = (uintptr_t)use->file;
        if ((use->bits & (USE_READS | USE_GLANCES)) && use->aspect != ASPECT_VACANCIES &&
            map_get(&files, file, 0) != NOT_RESTORED)
            map_put(&files, file, 0,
                    map_get(&aspects, file, use->aspect) ? RESTORED : NOT_RESTORED);
    }
    VEC_EACH (use, *uses)
        if (map_get(&files, (uintptr_t)use->file, 0) == RESTORED)
            map_add(&restored, (uintptr_t)use->file, 0);
    map_free(&aspects);
    map_free(&files);
    return restored;
}

static void settle_changes(const Histories *histories, size_t test)
{
    Decision *decision = histories->tests[test].decision;
    if (decision->changes.count == 0)
        return;
    Map restored = find_restored(histories, test);
    VEC_EACH (change, decision->changes) {
        Map searched = {0};
        if (!map_get(&restored, (uintptr_t)change->file, 0) &&
            !(change->kind == REASON_FILE_GONE &&
              is_provided(histories, test, change->file, &searched)))
            reasons_add_subject(&decision->reasons, change->kind, change->file->name);
        map_free(&searched);
    }
    map_free(&restored);
}

/* Another machine has recorded the writer anew, and its output here is from before that. */
static void check_stale_outputs(const Histories *histories, size_t test)
{
    Decision *decision = histories->tests[test].decision;
    VEC_EACH (part, histories->tests[test].parts) {
        const History *history = part->history;
        if (decision_selects(decision) || decision->is_obsolete ||
            history->aspect != ASPECT_CONTENT || !history->file->exists ||
            !(history->steps.items[part->step].bits & USE_READS))
            continue;
        const Step *writer = part_last_writer(*part);
        uint64_t written_ns = writer && (writer->bits & USE_RESETS)
                                  ? histories->tests[writer->test].decision->date_ns
                                  : 0;
        if (written_ns > decision->date_ns &&
            history->file->modified_seconds < (int64_t)(written_ns / NANOSECONDS) - SLACK_SECONDS) {
            VEC_PUSH(decision->changes, (FileChange){history->file, REASON_STALE_OUTPUT});
            reasons_add_subject(&decision->reasons, REASON_STALE_OUTPUT, history->file->name);
        }
    }
}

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
        if (decision->inputs_modified >= first->damaged_since - SLACK_SECONDS &&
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
        VEC_EACH (tie, decisions->items[i].test->ties)
            if (tie->kind >= TIE_NEEDS)
                VEC_PUSH(listings, (Listing){tie->other, i});
    return lists_make(&listings, decisions->count);
}

void dependents_select(Decisions *decisions)
{
    Histories histories;
    histories_make(&histories, decisions);
    for (size_t i = 0; histories.is_ordered && i < decisions->count; i++) {
        settle_changes(&histories, i);
        check_stale_outputs(&histories, i);
    }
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
