#include "offline/report/impact.h"

#include "offline/report/sarif.h"
#include "offline/report/blind_spots.h"
#include "offline/report/native.h"
#include "offline/report/report.h"
#include "offline/report/coverage.h"

enum {
    MAX_NAMED_TESTS = 3
};

const char *const cause_names[CAUSE_LIMIT] = {
    [CAUSE_NEW] = "new", [CAUSE_PATH] = "path", [CAUSE_VALUE] = "value"};

static const char *const test_class_names[TEST_CLASS_LIMIT] = {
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
    [EDIT_DATA_CHANGED] = {"data-changed", NULL, "initial value of what it reads changed"}};

char *edit_phrase(const Edit *edit)
{
    const char *thing = edit_words[edit->kind].thing, *change = edit_words[edit->kind].change;
    const char *build = edit->is_in_older_build ? " (a line of the old build)" : "";
    if (!thing)
        return format_text("%s%s", change, build);
    if (edit->name)
        return format_text("%s %s %s%s", thing, edit->name, change, build);
    return format_text("%s line %u %s%s", thing, edit->to.line, change, build);
}

static void add_test_notes(const Impact *impact, Texts *notes)
{
    const Retesting *retesting = &impact->retesting;
    size_t older = retesting_count(retesting, retesting->counts[SIDE_OLD]),
           native = retesting_count(retesting, retesting->native);
    if (impact->chains.count > 0)
        note_native(native, "it is not known for certain which chains are covered", notes);
    if (!impact->has_pairs && impact->chains.count > 0 && native == 0)
        VEC_PUSH(*notes, copy_text("no test was recorded with def-use in either build, so "
                                   "what they cover is not known"));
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
    size_t count = impact->chains.count;
    size_t unsure = impact->tested.unsure;
    char *untested = format_text(unsure ? ", %zu of them untested and %zu unsure"
                                        : ", %zu of them untested",
                                 count - impact->tested.covered - unsure, unsure),
         *summary =
             format_text("%zu affected chain%s (%zu new, %zu value, %zu path)%s; %zu deleted",
                         count, plural_ending(count), impact->by_cause[CAUSE_NEW],
                         impact->by_cause[CAUSE_VALUE], impact->by_cause[CAUSE_PATH],
                         impact->has_pairs ? untested : "", chain_table_count(&impact->deleted));
    free(untested);
    return summary;
}

static Nearest nearest_to(const Impact *impact, const AffectedChain *chain)
{
    return nearest_tests_find(&impact->retesting.nearest_tests, chain->use, &chain->entry);
}

static void print_names(FILE *stream, const Impact *impact, const Ids *tests, size_t most)
{
    for (size_t i = 0; i < lesser(tests->count, most); i++)
        fprintf(stream, "%s%s", i ? ", " : "", retesting_name(&impact->retesting, tests->items[i]));
    if (tests->count > most)
        fprintf(stream, " and %zu more", tests->count - most);
}

char *impact_tests_phrase(const Impact *impact, const AffectedChain *chain)
{
    if (chain->native_test != NO_ID)
        return native_test_phrase(retesting_name(&impact->retesting, chain->native_test));
    if (!chain->tests) {
        Nearest nearest = nearest_to(impact, chain);
        return impact->has_pairs && nearest.nearness != NEAR_NONE
                   ? nearest_phrase(nearest, retesting_name(&impact->retesting, nearest.test))
                   : copy_text("");
    }
    char *text;
    size_t size;
    FILE *stream = checked(open_memstream(&text, &size));
    fputs("covered by ", stream);
    print_names(stream, impact, chain->tests, MAX_NAMED_TESTS);
    fclose(stream);
    return checked(text);
}

static char *sentence_for(const Impact *impact, const AffectedChain *chain)
{
    Chain ends = chain_table_chain(&impact->affected, chain->use, &chain->entry);
    char *phrase = chain_phrase(impact_lines(impact), &ends),
         *tests = impact_tests_phrase(impact, chain);
    char *sentence = format_text(
        "%s: %s [%s]%s%s", impact_is_untested(impact, chain) ? "changed but untested" : "affected",
        phrase, cause_names[chain->entry.impact.cause], tests[0] ? "; " : "", tests);
    free(phrase);
    free(tests);
    return sentence;
}

static void print_slice(const Impact *impact, const AffectedChain *chain)
{
    const SourceLine *lines = impact_lines(impact)->items;
    const Place *last = &lines[chain->use].place;
    Ids slice = impact_slice(impact, chain);
    if (slice.count > 0)
        printf("%s:%u: note: slice:", last->file, last->line);
    for (size_t i = 0; i < slice.count; i++) {
        const Place *first = &lines[slice.items[i]].place;
        bool is_elsewhere = first->file != last->file;
        printf("%s %s%s%u", i ? "," : "", is_elsewhere ? first->file : "", is_elsewhere ? ":" : "",
               first->line);
        for (last = first; i + 1 < slice.count &&
                           lines[slice.items[i + 1]].place.file == first->file &&
                           lines[slice.items[i + 1]].place.line == last->line + 1;)
            last = &lines[slice.items[++i]].place;
        if (last != first)
            printf("-%u", last->line);
    }
    if (slice.count > 0)
        putchar('\n');
    free(slice.items);
}

static void print_rest(size_t count, size_t top, const char *what)
{
    if (count > top)
        printf("and %zu more %s; --top 0 lists all\n", count - top, what);
}

static void print_chains(const Impact *impact, bool wants_untested, size_t top, bool has_slices)
{
    size_t listed = 0;
    VEC_EACH (chain, impact->chains) {
        if (impact_is_untested(impact, chain) != wants_untested || listed++ >= top)
            continue;
        const Place *use = &impact_lines(impact)->items[chain->use].place;
        char *sentence = sentence_for(impact, chain);
        printf("%s:%u: %s%s\n", use->file, use->line, wants_untested ? "warning: " : "", sentence);
        free(sentence);
        if (has_slices)
            print_slice(impact, chain);
    }
    print_rest(listed, top, wants_untested ? "untested" : "affected");
}

void impact_print_untested(const Impact *impact, size_t top, bool has_slices)
{
    print_chains(impact, true, top, has_slices);
}

typedef struct {
    const ChainTable *table;
    size_t top, listed;
    JsonStream stream;
} DeletedPrinter;

static void print_deleted(void *context, LineId use, const ChainEntry *entry)
{
    DeletedPrinter *printer = context;
    if (printer->listed++ >= printer->top)
        return;
    Chain chain = chain_table_chain(printer->table, use, entry);
    chain_print_text(printer->table->lines, &chain, "deleted, in the old build: ");
    putchar('\n');
}

static Ids tests_of_class(const Impact *impact, TestClass wanted)
{
    Ids tests = {0};
    for (uint32_t test = 0; test < impact->retesting.decisions.count; test++)
        if (retesting_class(&impact->retesting, test) == wanted)
            VEC_PUSH(tests, test);
    return tests;
}

void impact_print_text(const Impact *impact, size_t top)
{
    for (size_t i = 0; i < lesser(impact->edits.all.count, top); i++) {
        const Edit *edit = &impact->edits.all.items[i];
        char *phrase = edit_phrase(edit);
        printf("%s:%u: edit: %s\n", edit->place.file, edit->place.line, phrase);
        free(phrase);
    }
    print_rest(impact->edits.all.count, top, "edits");
    print_chains(impact, true, top, true);
    print_chains(impact, false, top, false);
    DeletedPrinter printer = {&impact->deleted, .top = top};
    chain_table_visit(&impact->deleted, print_deleted, &printer);
    print_rest(printer.listed, top, "deleted");
    for (TestClass each = 0; each < TEST_CLASS_LIMIT; each++) {
        Ids tests = tests_of_class(impact, each);
        if (tests.count > 0) {
            printf("%s tests: ", test_class_names[each]);
            print_names(stdout, impact, &tests, top);
            putchar('\n');
        }
        free(tests.items);
    }
}

static json_t *json_edits(const Edits *edits)
{
    json_t *array = checked(json_array());
    VEC_EACH (edit, edits->all)
        json_array_append_new(array,
                              json_pack("{ss so ss so* so*}", "kind", edit_words[edit->kind].name,
                                        "at", json_line_place(&edit->place), "build",
                                        edit->is_in_older_build ? "old" : "new", "name",
                                        edit->name ? json_text(edit->name) : NULL, "to",
                                        edit->to.file ? json_line_place(&edit->to) : NULL));
    return array;
}

static json_t *json_classes(const Impact *impact)
{
    json_t *classes = checked(json_object());
    for (TestClass each = 0; each < TEST_CLASS_LIMIT; each++) {
        Ids tests = tests_of_class(impact, each);
        json_t *names = json_array();
        VEC_EACH (test, tests)
            json_array_append_new(names, json_text(retesting_name(&impact->retesting, *test)));
        json_object_set_new(classes, test_class_names[each], names);
        free(tests.items);
    }
    return classes;
}

static void stream_tests(JsonStream *stream, FILE *members, const Impact *impact,
                         const AffectedChain *chain)
{
    fputs_unlocked(",\"tests\":[", members);
    for (size_t i = 0; chain->tests && i < chain->tests->count; i++) {
        fputs_unlocked(i ? "," : "", members);
        fputs_unlocked(
            stream_text(stream, retesting_name(&impact->retesting, chain->tests->items[i])),
            members);
    }
    fputs_unlocked("]", members);
    if (chain->tests)
        return;
    Nearest nearest = nearest_to(impact, chain);
    fprintf(members, ",\"nearest\":%s",
            stream_text(stream, nearest.nearness == NEAR_NONE
                                    ? NULL
                                    : retesting_name(&impact->retesting, nearest.test)));
    Ids slice = impact_slice(impact, chain);
    for (size_t i = 0; i < slice.count; i++)
        fprintf(members, "%s%s%s", i ? "," : ",\"slice\":[",
                stream_place(stream, impact_lines(impact), slice.items[i]),
                i + 1 == slice.count ? "]" : "");
    free(slice.items);
}

static void stream_affected(JsonStream *stream, const Impact *impact)
{
    char *text;
    size_t size;
    FILE *members = checked(open_memstream(&text, &size));
    VEC_EACH (chain, impact->chains) {
        rewind(members);
        fprintf(members, ",\"cause\":\"%s\",\"distance\":%u",
                cause_names[chain->entry.impact.cause], chain->entry.impact.distance);
        if (chain->native_test != NO_ID)
            fputs_unlocked(",\"unsure\":true", members);
        if (impact->has_pairs)
            stream_tests(stream, members, impact, chain);
        fputc('\0', members);
        fflush(members);
        stream_chain(stream, &impact->affected, chain->use, &chain->entry, checked(text));
    }
    fclose(members);
    free(text);
}

static void stream_deleted(void *context, LineId use, const ChainEntry *entry)
{
    DeletedPrinter *printer = context;
    stream_chain(&printer->stream, printer->table, use, entry, "");
}

void impact_print_json(const Impact *impact, json_t *more)
{
    DeletedPrinter printer = {.table = &impact->deleted};
    stream_init(&printer.stream);
    Texts notes = impact_notes(impact);
    json_t *report = json_report();
    json_object_update_new(
        report, json_pack("{so so so* so* sI sI}", "notes", json_texts(&notes), "edits",
                          json_edits(&impact->edits), "tests",
                          impact->has_tests ? json_classes(impact) : NULL, "percent",
                          impact->has_pairs ? json_real(tally_percent(impact->tested)) : NULL,
                          "functions", (json_int_t)impact->functions, "analysed_functions",
                          (json_int_t)impact->analysed_functions));
    if (more)
        json_object_update_new(report, more);
    stream_open(&printer.stream, report);
    stream_open_array(&printer.stream, "chains");
    stream_affected(&printer.stream, impact);
    stream_close_array(&printer.stream);
    stream_open_array(&printer.stream, "deleted");
    chain_table_visit(&impact->deleted, stream_deleted, &printer);
    stream_close_array(&printer.stream);
    stream_free(&printer.stream);
    texts_free(&notes);
}

static void add_result(json_t *log, const Impact *impact, const AffectedChain *chain)
{
    Chain ends = chain_table_chain(&impact->affected, chain->use, &chain->entry);
    SarifStep steps[MAX_CHAIN_STEPS];
    size_t step_count = sarif_chain_steps(impact_lines(impact), &ends, steps);
    char *sentence = sentence_for(impact, chain);
    SarifResult result = {"affected",
                          "A change affects a def-use chain.",
                          "note",
                          sentence,
                          *source_lines_place(impact_lines(impact), ends.use),
                          steps,
                          step_count};
    if (impact_is_untested(impact, chain)) {
        result.rule = "untested";
        result.rule_description = "A change affects a def-use chain that no test covers.";
        result.level = "warning";
    }
    sarif_add(log, &result);
    free(sentence);
}

void impact_print_sarif(const Impact *impact, size_t top)
{
    json_t *log = sarif_log(impact->revisions->store->root);
    size_t listed[2] = {0};
    VEC_EACH (chain, impact->chains)
        if (listed[impact_is_untested(impact, chain)]++ < top)
            add_result(log, impact, chain);
    json_print(log);
}
