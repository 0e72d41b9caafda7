#include "offline/report/addresses.h"
#include "offline/report/experiments.h"
#include "offline/report/html/page.h"
#include "offline/report/html/places.h"
#include "offline/report/suspects.h"
#include "offline/report/why.h"

enum {
    EXPLAINED_LINES = 50,
    MAX_STEPS = 200
};

typedef struct {
    const Localization *localization;
    Sources sources;
} Builder;

static json_t *json_line(Builder *builder, LineId id)
{
    return page_line(&builder->sources, &builder->localization->site_table.lines, id);
}

static json_t *json_about_line(Builder *builder, LineId line)
{
    const Localization *localization = builder->localization;
    const Finding *findings = localization->findings.lines;
    const char *function = line_place(localization, line)->function;
    char *finding = finding_phrase(localization, line);
    json_t *object =
        json_pack("{so so sb}", "function", json_text(function ? function : "(unnamed)"), "finding",
                  json_text(finding), "mends",
                  findings && findings[line].mended > 0 && !findings[line].disables_check);
    free(finding);
    return object;
}

static json_t *json_listed(Builder *builder, size_t list, size_t index)
{
    const Localization *localization = builder->localization;
    const Ranking *ranking = list_ranking(localization, list);
    SuspectKind kind = list_kind(list);
    Tie tie = ranking_tie(ranking, index);
    const Suspect *suspect = ranking->items[index];
    json_t *failing = json_array(), *passing = json_array();
    VEC_EACH (test, suspect->tests) {
        bool has_failed = localization->test_runs.all.items[*test].status == RUN_STATUS_FAILED;
        json_array_append_new(has_failed ? failing : passing, json_integer(*test));
    }
    char *phrase = suspect_phrase(localization, kind, suspect),
         *counts = suspect_counts(localization, kind, suspect);
    json_t *use = json_line(builder, suspect->at.use);
    json_t *object = json_pack(
        "{sI sf so so so so so si si so so sb}", "rank", (json_int_t)tie.first + 1, "score",
        suspect->score, "use", use, "def", json_line(builder, suspect->at.definition), "to",
        json_line(builder, suspect->at.to), "phrase", json_text(phrase), "counts",
        json_text(counts), "failed", (int)suspect->failed, "passed", (int)suspect->passed,
        "failing", failing, "passing", passing, "changed",
        localization->evidence.lines.items[suspect->at.use].has_changed);
    json_object_update_new(object, json_pack("{sI sb}", "tied", (json_int_t)tie.count - 1,
                                             "test_code", suspect->is_test_code));
    if (kind == SUSPECT_LINE)
        json_object_update_new(object, json_about_line(builder, suspect->at.use));
    free(phrase);
    free(counts);
    return object;
}

/* Test code comes last, and has a limit of its own. */
static json_t *json_list(Builder *builder, size_t list)
{
    const Ranking *ranking = list_ranking(builder->localization, list);
    json_t *listed = json_array();
    size_t counts[2] = {0};
    for (size_t i = 0; i < ranking->count; i++)
        if (counts[ranking->items[i]->is_test_code]++ < MAX_LISTED)
            json_array_append_new(listed, json_listed(builder, list, i));
    return listed;
}

/* [file, line, rank, others in the tie] for every ranked line. */
static json_t *json_shades(Builder *builder)
{
    const Ranking *lines = &builder->localization->rankings[SUSPECT_LINE];
    json_t *shades = json_array();
    for (size_t i = 0; i < lines->count; i++) {
        json_t *shade = json_line(builder, lines->items[i]->at.use);
        Tie tie = ranking_tie(lines, i);
        json_array_append_new(shade, json_integer((json_int_t)tie.first + 1));
        json_array_append_new(shade, json_integer((json_int_t)tie.count - 1));
        json_array_append_new(shades, shade);
    }
    return shades;
}

static json_t *json_tests(Builder *builder, const Texts *messages)
{
    const Localization *localization = builder->localization;
    json_t *tests = json_array();
    VEC_EACH (test_run, localization->test_runs.all)
        json_array_append_new(tests, json_pack("{so}", "name", json_text(test_run->name)));
    VEC_EACH (failure, localization->failures) {
        char *phrase = failure_phrase(localization, failure);
        LineId line = site_table_line(&localization->site_table, failure->symptom.site);
        json_object_update_new(
            json_array_get(tests, failure->test_run),
            json_pack("{so so}", "symptom", json_text(phrase), "place", json_line(builder, line)));
        free(phrase);
    }
    for (size_t i = 0; i < messages->count; i++)
        if (messages->items[i])
            json_object_set_new(json_array_get(tests, i), "message", json_text(messages->items[i]));
    return tests;
}

static json_t *json_step(Builder *builder, const PathStop *stop)
{
    json_t *callers = json_array();
    VEC_EACH (call, stop->stack) {
        char *caller = place_phrase(line_place(builder->localization, *call));
        json_array_append_new(callers, json_text(caller));
        free(caller);
    }
    char *phrase = why_step_phrase(builder->localization, stop);
    json_t *step = json_pack("{so so sb so}", "place", json_line(builder, stop->line), "phrase",
                             json_text(phrase), "is_branch", stop->kind != DEPENDS_ON_DATA,
                             "callers", callers);
    free(phrase);
    return step;
}

static json_t *json_why(Builder *builder, const Why *why)
{
    const Localization *localization = builder->localization;
    json_t *steps = json_array();
    for (size_t i = 0; i < lesser(why->path.count, MAX_STEPS); i++)
        json_array_append_new(steps, json_step(builder, &why->path.items[i]));
    Texts notes = {0};
    why_add_notes(localization, why, &notes);
    if (why->path.count > MAX_STEPS)
        VEC_PUSH(notes, format_text("%zu more steps follow; `localize --why` prints them",
                                    why->path.count - MAX_STEPS));
    json_t *object = json_pack(
        "{so so so so}", "line", json_line(builder, why->line), "steps", steps, "notes",
        json_texts(&notes), "test",
        json_text(why->failure ? localization->test_runs.all.items[why->failure->test_run].name
                               : NULL));
    texts_free(&notes);
    return object;
}

/* How each of the best lines leads to a failure. */
static json_t *json_whys(Builder *builder, Localization *localization)
{
    const Ranking *lines = &localization->rankings[SUSPECT_LINE];
    size_t count = lesser(lines->count, EXPLAINED_LINES);
    Why *whys = allocate(count, sizeof *whys);
    for (size_t i = 0; i < count; i++)
        whys[i].line = lines->items[i]->at.use;
    why_find(localization, whys, count);
    json_t *all = json_array();
    for (size_t i = 0; i < count; i++) {
        json_array_append_new(all, json_why(builder, &whys[i]));
        failure_path_free(&whys[i].path);
    }
    free(whys);
    return all;
}

json_t *page_suspects(Localization *localization, const Texts *messages)
{
    Builder builder = {.localization = localization};
    sources_init(&builder.sources, localization->test_runs.store);
    Texts notes = localization_notes(localization);
    json_t *view = checked(
        json_pack("{ss si si so so so}", "formula", formula_names[localization->options->formula],
                  "failing", (int)localization->spectra.failing[SUSPECT_LINE], "passing",
                  (int)localization->spectra.passing[SUSPECT_LINE], "notes", json_texts(&notes),
                  "tests", json_tests(&builder, messages), "shades", json_shades(&builder)));
    for (size_t list = 0; list < LIST_LIMIT; list++)
        json_object_set_new(view, list_names[list], json_list(&builder, list));
    json_object_set_new(view, "whys", json_whys(&builder, localization));
    json_object_set_new(view, "files", page_files(&builder.sources));
    texts_free(&notes);
    sources_free(&builder.sources);
    return view;
}
