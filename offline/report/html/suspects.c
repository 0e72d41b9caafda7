#include "offline/report/html/page.h"
#include "offline/report/html/places.h"
#include "offline/report/suspects.h"

typedef struct {
    const Localization *localization;
    Sources sources;
} Builder;

static json_t *json_line(Builder *builder, LineId id)
{
    return page_line(&builder->sources, &builder->localization->site_table.lines, id);
}

static json_t *json_listed(Builder *builder, SuspectKind kind, size_t index)
{
    const Localization *localization = builder->localization;
    const Ranking *ranking = &localization->rankings[kind];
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
        "{sI sf so so so so so si si so so sb}", "rank",
        (json_int_t)ranking_tie(ranking, index).first + 1, "score", suspect->score, "use", use,
        "def", json_line(builder, suspect->at.definition), "to", json_line(builder, suspect->at.to),
        "phrase", json_text(phrase), "counts", json_text(counts), "failed", (int)suspect->failed,
        "passed", (int)suspect->passed, "failing", failing, "passing", passing, "changed",
        localization->evidence.lines.items[suspect->at.use].has_changed);
    free(phrase);
    free(counts);
    return object;
}

/* [file, line, rank] for every ranked line. */
static json_t *json_shades(Builder *builder)
{
    const Ranking *lines = &builder->localization->rankings[SUSPECT_LINE];
    json_t *shades = json_array();
    for (size_t i = 0; i < lines->count; i++) {
        json_t *shade = json_line(builder, lines->items[i]->at.use);
        json_array_append_new(shade, json_integer((json_int_t)ranking_tie(lines, i).first + 1));
        json_array_append_new(shades, shade);
    }
    return shades;
}

static json_t *json_tests(const Localization *localization)
{
    json_t *tests = json_array();
    VEC_EACH (test_run, localization->test_runs.all)
        json_array_append_new(tests, json_pack("{so}", "name", json_text(test_run->name)));
    VEC_EACH (failure, localization->failures) {
        char *phrase = failure_phrase(localization, failure);
        json_object_set_new(json_array_get(tests, failure->test_run), "symptom", json_text(phrase));
        free(phrase);
    }
    return tests;
}

json_t *page_suspects(const Localization *localization)
{
    Builder builder = {.localization = localization};
    sources_init(&builder.sources, localization->test_runs.store);
    Texts notes = localization_notes(localization);
    json_t *view = checked(
        json_pack("{ss si si so so so}", "formula", formula_names[localization->options->formula],
                  "failing", (int)localization->spectra.failing[SUSPECT_LINE], "passing",
                  (int)localization->spectra.passing[SUSPECT_LINE], "notes", json_texts(&notes),
                  "tests", json_tests(localization), "shades", json_shades(&builder)));
    for (SuspectKind kind = 0; kind < SUSPECT_KIND_LIMIT; kind++) {
        json_t *listed = json_array();
        for (size_t i = 0; i < lesser(MAX_LISTED, localization->rankings[kind].count); i++)
            json_array_append_new(listed, json_listed(&builder, kind, i));
        json_object_set_new(view, list_names[kind], listed);
    }
    json_object_set_new(view, "files", page_files(&builder.sources));
    texts_free(&notes);
    sources_free(&builder.sources);
    return view;
}
