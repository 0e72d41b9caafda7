#include "offline/report/impact.h"

#include "offline/report/blind_spots.h"
#include "offline/report/native.h"
#include "offline/report/report.h"

const char *const cause_names[CAUSE_LIMIT] = {
    [CAUSE_NEW] = "new", [CAUSE_PATH] = "path", [CAUSE_VALUE] = "value"};

const char *const test_class_names[TEST_CLASS_LIMIT] = {
    [TEST_RETESTABLE] = "retestable", [TEST_REUSABLE] = "reusable", [TEST_OBSOLETE] = "obsolete"};

static const struct {
    const char *name;  /* in JSON */
    const char *thing; /* precedes the edit's name or line; NULL if it has neither */
    const char *change;
} edit_words[EDIT_KIND_LIMIT] = {
    [EDIT_USE_DELETED] = {"use-deleted", "use of", "deleted"},
    [EDIT_USE_INSERTED] = {"use-inserted", "use of", "inserted"},
    [EDIT_DEFINITION_DELETED] = {"definition-deleted", "definition of", "deleted"},
    [EDIT_DEFINITION_INSERTED] = {"definition-inserted", "definition of", "inserted"},
    [EDIT_EDGE_DELETED] = {"edge-deleted", "edge to", "deleted"},
    [EDIT_EDGE_INSERTED] = {"edge-inserted", "edge to", "inserted"},
    [EDIT_FUNCTION_DELETED] = {"function-deleted", "function", "deleted"},
    [EDIT_FUNCTION_INSERTED] = {"function-inserted", "function", "inserted"},
    [EDIT_OPERATOR_CHANGED] = {"operator-changed", NULL, "operator or constant changed"},
    [EDIT_CONDITION_CHANGED] = {"condition-changed", NULL, "condition changed"},
    [EDIT_DATA_CHANGED] = {"data-changed", NULL, "initial value of what it reads changed"},
    [EDIT_STATEMENT_MOVED] = {"statement-moved", NULL, "statement moved"},
    [EDIT_DEFINITION_LOST] = {"definition-lost", "only definition of", "deleted"}};

const char *edit_kind_name(EditKind kind)
{
    return edit_words[kind].name;
}

char *edit_change_phrase(const Edit *edit)
{
    const char *thing = edit_words[edit->kind].thing, *change = edit_words[edit->kind].change;
    return !thing       ? copy_text(change)
           : edit->name ? format_text("%s %s %s", thing, edit->name, change)
                        : format_text("%s line %u %s", thing, edit->to.line, change);
}

char *edit_phrase(const Edit *edit)
{
    char *change = edit_change_phrase(edit),
         *phrase = format_text("%s%s", change, edit->is_in_older_build ? " " OLD_LINE_REMARK : "");
    free(change);
    return phrase;
}

static void add_test_notes(const Impact *impact, Texts *notes)
{
    const Retesting *retesting = &impact->retesting;
    size_t older = retesting_count(retesting, retesting->stale),
           native = retesting_count(retesting, retesting->native);
    if (impact->chains.count > 0)
        note_native(native, "it is not known for certain which chains are covered", notes);
    if (!impact->has_pairs && impact->chains.count > 0 && native == 0)
        VEC_PUSH(*notes, copy_text("no test was recorded with def-use in either build, so "
                                   "what they cover is not known"));
    if (impact->options.criterion == CRITERION_DU_PATHS &&
        retesting_count(retesting, retesting->with_paths) <
            retesting_count(retesting, retesting->with_pairs))
        VEC_PUSH(*notes, copy_text("a test counts for a chain with several paths only if it was "
                                   "recorded with --record def-use,paths"));
    if (older > 0)
        VEC_PUSH(*notes,
                 format_text("%zu test%s for what %s covered in the old build; `run --record` "
                             "confirms it",
                             older, older == 1 ? " counts" : "s count",
                             older == 1 ? "it" : "they"));
}

Texts impact_notes(const Impact *impact)
{
    Texts notes = {0};
    if (impact->revisions->all.count == 0)
        VEC_PUSH(notes, copy_text("the binaries on the disk are the recorded ones"));
    blind_spots_list(&impact->blind_spots, impact->binary_spots, &notes);
    if (impact->has_tests)
        add_test_notes(impact, &notes);
    if (impact->searched_functions < impact->functions)
        VEC_PUSH(notes,
                 format_text(
                     "chains were sought in the %zu of %zu functions that are nearest to the edits",
                     impact->searched_functions, impact->functions));
    if (impact->optimised_functions)
        VEC_PUSH(notes, optimised_note(impact->optimised_functions));
    return notes;
}

void impact_print_notes(const Impact *impact)
{
    Texts notes = impact_notes(impact);
    notes_print(&notes);
    texts_free(&notes);
}

char *impact_summary(const Impact *impact)
{
    Tally tested = {0};
    VEC_EACH (chain, impact->chains)
        tally_add(&tested, affected_certainty(chain));
    size_t count = tested.total, unsure = tested.unsure;
    char *untested = format_text(unsure ? ", %zu of them untested and %zu unsure"
                                        : ", %zu of them untested",
                                 count - tested.covered - unsure, unsure),
         *summary =
             format_text("%zu affected chain%s (%zu new, %zu value, %zu path)%s; %zu deleted",
                         count, plural_ending(count), impact->by_cause[CAUSE_NEW],
                         impact->by_cause[CAUSE_VALUE], impact->by_cause[CAUSE_PATH],
                         impact->has_pairs ? untested : "", chain_table_count(&impact->deleted));
    free(untested);
    return summary;
}
