/* The impact of a change as JSON and as SARIF. */
#include "offline/report/coverage.h"
#include "offline/report/impact.h"
#include "offline/report/review_words.h"
#include "offline/report/sarif.h"

typedef struct {
    const ChainTable *table;
    JsonStream stream;
} DeletedPrinter;

static json_t *json_edits(const Edits *edits)
{
    json_t *array = checked(json_array());
    VEC_EACH (edit, edits->all)
        json_array_append_new(array,
                              json_pack("{ss so ss so* so*}", "kind", edit_kind_name(edit->kind),
                                        "at", json_line_place(&edit->place), "build",
                                        edit->is_in_older_build ? "old" : "new", "name",
                                        edit->name ? json_text(edit->name) : NULL, "to",
                                        edit->to.file ? json_line_place(&edit->to) : NULL));
    return array;
}

static json_t *json_names(const Impact *impact, const Ids *tests)
{
    json_t *names = checked(json_array());
    VEC_EACH (test, *tests)
        json_array_append_new(names, json_text(retesting_name(&impact->retesting, *test)));
    return names;
}

static json_t *json_changes(const Impact *impact, bool wants_lines)
{
    static const char *const states[EXERCISE_LIMIT] = {[EXERCISE_NONE] = "untested",
                                                       [EXERCISE_PENDING] = "pending",
                                                       [EXERCISE_UNSURE] = "unsure",
                                                       [EXERCISE_TESTED] = "tested"};
    const SourceLines *lines = impact_lines(impact);
    json_t *array = checked(json_array());
    VEC_EACH (change, impact->changes.all) {
        if ((change->to == NO_ID) != wants_lines)
            continue;
        bool has_nearest = change->exercise == EXERCISE_NONE && change->nearest != NO_ID;
        json_array_append_new(
            array,
            json_pack("{so so* ss* so* so*}", "at",
                      json_line_place(source_lines_place(lines, change->line)), "to",
                      wants_lines ? NULL : json_line_place(source_lines_place(lines, change->to)),
                      "state", impact->has_runs ? states[change->exercise] : NULL, "tests",
                      impact->has_runs ? json_names(impact, &change->tests) : NULL, "nearest",
                      has_nearest ? json_text(retesting_name(&impact->retesting, change->nearest))
                                  : NULL));
    }
    return array;
}

static json_t *json_apart(const Impact *impact)
{
    const size_t *counts = impact->apart.counts;
    return json_pack("{sI sI}", apart_names[APART_TEST_CODE].key,
                     (json_int_t)counts[APART_TEST_CODE], apart_names[APART_SYSTEM].key,
                     (json_int_t)counts[APART_SYSTEM]);
}

static json_t *json_classes(const Impact *impact)
{
    json_t *classes = checked(json_object());
    for (TestClass each = 0; each < TEST_CLASS_LIMIT; each++) {
        Ids tests = retesting_tests_of_class(&impact->retesting, each);
        json_object_set_new(classes, test_class_names[each], json_names(impact, &tests));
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
    Nearest nearest =
        nearest_tests_find(&impact->retesting.nearest_tests, chain->use, &chain->entry);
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
        fprintf(members, ",\"cause\":\"%s\",\"distance\":%u,\"depth\":%u",
                cause_names[chain->entry.impact.cause], chain->entry.impact.distance - 1,
                chain->entry.impact.distance);
        if (chain->native_test != NO_ID)
            fputs_unlocked(",\"unsure\":true", members);
        if (chain->tests)
            fputs_unlocked(",\"seen\":true", members);
        if (chain->paths.total > 0)
            fprintf(members, ",\"paths\":{\"covered\":%zu,\"total\":%zu}", chain->paths.covered,
                    chain->paths.total);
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
    Criterion criterion = impact->options.criterion;
    Tally tally = impact->tallies[criterion];
    bool is_measured = impact_measures(impact, criterion);
    json_t *report = json_report();
    json_object_update_new(report,
                           json_pack("{so so so* so* sI sI}", "notes", json_texts(&notes), "edits",
                                     json_edits(&impact->edits), "tests",
                                     impact->has_tests ? json_classes(impact) : NULL, "percent",
                                     is_measured ? json_real(tally_percent(tally)) : NULL,
                                     "functions", (json_int_t)impact->functions,
                                     "analysed_functions", (json_int_t)impact->analysed_functions));
    json_object_update_new(
        report,
        json_pack("{ss so* so so so* so* sI}", "criterion", criterion_names[criterion], "tally",
                  is_measured ? json_tally(tally) : NULL, "lines", json_changes(impact, true),
                  "branches", json_changes(impact, false), "depth",
                  impact->options.depth ? json_integer(impact->options.depth) : NULL, "apart",
                  impact->options.is_review ? json_apart(impact) : NULL, "lifted_functions",
                  (json_int_t)impact->lifted_functions));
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
    RowWords words = chain_words(impact, chain);
    char *sentence = row_sentence(ROW_CHAIN, &words);
    SarifResult result = {"affected",
                          "A change affects a def-use chain.",
                          "note",
                          sentence,
                          *source_lines_place(impact_lines(impact), ends.use),
                          steps,
                          step_count};
    if (impact_lacks_test(impact, chain)) {
        result.rule = "untested";
        result.rule_description = "A change affects a def-use chain that no test covers.";
        result.level = "warning";
    }
    sarif_add(log, &result);
    free(sentence);
    row_words_free(&words);
}

void impact_print_sarif(const Impact *impact, size_t top)
{
    json_t *log = sarif_log(impact->revisions->store->root);
    size_t listed[2] = {0};
    VEC_EACH (chain, impact->chains)
        if (listed[impact_lacks_test(impact, chain)]++ < top)
            add_result(log, impact, chain);
    json_print(log);
}
