#include "offline/report/localization.h"

#include "offline/report/sarif.h"
#include "offline/report/sources.h"
#include "offline/report/suspects.h"
#include "offline/report/chains.h"
#include "offline/report/report.h"

enum {
    FAILURES_SHOWN = 3,
    SOURCE_COLUMNS = 160
};

static const LineEvidence *evidence_at(const Localization *localization, const Suspect *suspect)
{
    return &localization->evidence.lines.items[suspect->at.use];
}

/* A terminal would obey the control characters in a source line. */
static void print_source(const Localization *localization, Sources *sources, LineId id)
{
    const SourceLine *line = &localization->site_table.lines.items[id];
    const SourceFile *file = sources_open(sources, &line->place, line->binary);
    const unsigned char *text = (const unsigned char *)source_line(file, line->place.line);
    if (!text)
        return;
    printf("  %5u | ", line->place.line);
    size_t length = 0;
    for (; text[length] && (length < SOURCE_COLUMNS || text[length] >> 6 == 2); length++)
        putchar(text[length] < ' ' || text[length] == 0x7F ? ' ' : text[length]);
    puts(text[length] ? "..." : "");
}

/* By LineId: the first chain that is used there, or NULL. The caller frees the array. */
static const Suspect **best_chains(const Localization *localization)
{
    const Suspect **best = allocate(localization->site_table.lines.count, sizeof *best);
    VEC_EACH (chain, localization->rankings[SUSPECT_CHAIN])
        if (!best[(*chain)->at.use])
            best[(*chain)->at.use] = *chain;
    return best;
}

static char *sentence_for(const Localization *localization, SuspectKind kind,
                          const Suspect *suspect)
{
    char *phrase = suspect_phrase(localization, kind, suspect),
         *counts = suspect_counts(localization, kind, suspect);
    char *sentence = format_text(
        "%s: %s%s%s", phrase, counts, suspect->is_test_code ? "; test code" : "",
        kind == SUSPECT_LINE && evidence_at(localization, suspect)->has_changed ? "; changed" : "");
    free(phrase);
    free(counts);
    return sentence;
}

static void print_suspect(const Localization *localization, Sources *sources, SuspectKind kind,
                          size_t index, const Suspect **chains)
{
    const Ranking *ranking = &localization->rankings[kind];
    const Suspect *suspect = ranking->items[index];
    const Place *place = line_place(localization, suspect->at.use);
    char *sentence = sentence_for(localization, kind, suspect);
    printf("%s:%u: #%zu (%.3f) %s\n", place->file, place->line, ranking_rank(ranking, index),
           suspect->score, sentence);
    free(sentence);
    if (kind == SUSPECT_CHAIN && suspect->at.definition != suspect->at.use)
        print_source(localization, sources, suspect->at.definition);
    print_source(localization, sources, suspect->at.use);
    const Suspect *chain = chains[suspect->at.use];
    /* Only if it tells more than the line's own counts do. */
    if (kind == SUSPECT_LINE && chain && chain->passed < suspect->passed) {
        sentence = sentence_for(localization, SUSPECT_CHAIN, chain);
        printf("        | with %s\n", sentence);
        free(sentence);
    }
}

void localization_print_text(const Localization *localization, SuspectKind kind, size_t top)
{
    const Ranking *ranking = &localization->rankings[kind];
    Sources sources;
    sources_init(&sources, localization->test_runs.store);
    const Suspect **chains = best_chains(localization);
    for (size_t i = 0; i < lesser(top, ranking->count); i++)
        print_suspect(localization, &sources, kind, i, chains);
    free(chains);
    fflush(stdout);
    VEC_EACH (file, sources.files)
        if (source_problem(*file))
            fprintf(stderr, "note: %s %s, so its text is not shown\n", (*file)->name,
                    source_problem(*file));
    if (ranking->count == 0 && localization->spectra.failing[kind] > 0)
        fprintf(stderr, "note: no %s qualify; try the default formula, or --by lines\n",
                suspect_kind_names[kind]);
    sources_free(&sources);
}

void localization_print_sarif(const Localization *localization, SuspectKind kind, size_t top)
{
    static const char *const rules[] = {"suspicious-line", "suspicious-edge", "suspicious-chain"};
    const Ranking *ranking = &localization->rankings[kind];
    json_t *log = sarif_log(localization->test_runs.store->root);
    for (size_t i = 0; i < lesser(top, ranking->count); i++) {
        const Suspect *suspect = ranking->items[i];
        SarifStep steps[MAX_CHAIN_STEPS];
        size_t first = kind == SUSPECT_CHAIN ? 0 : 1,
               end = sarif_chain_steps(&localization->site_table.lines, &suspect->at, steps);
        if (!steps[end - 1].place.file)
            end--;
        char *sentence = sentence_for(localization, kind, suspect);
        json_t *result = sarif_add(
            log, &(SarifResult){rules[kind], "Failing tests cover this, and it may be their cause.",
                                "warning", sentence, *line_place(localization, suspect->at.use),
                                steps + first, kind == SUSPECT_LINE ? 0 : end - first});
        json_object_set_new(result, "properties",
                            json_pack("{sI sf}", "rank", (json_int_t)ranking_rank(ranking, i),
                                      "score", suspect->score));
        free(sentence);
    }
    json_print(log);
}

static json_t *json_suspect(const Localization *localization, SuspectKind kind, size_t index)
{
    const Ranking *ranking = &localization->rankings[kind];
    const Suspect *suspect = ranking->items[index];
    const LineEvidence *line = evidence_at(localization, suspect);
    const Place *use = line_place(localization, suspect->at.use);
    json_t *object =
        kind == SUSPECT_CHAIN  ? json_chain(&localization->site_table.lines, &suspect->at)
        : kind == SUSPECT_EDGE ? json_pack("{so so}", "from", json_place(use), "to",
                                           json_place(line_place(localization, suspect->at.to)))
                               : json_place(use);
    json_object_update_new(object, json_pack("{sI sf sI sI}", "rank",
                                             (json_int_t)ranking_rank(ranking, index), "score",
                                             suspect->score, "failed", (json_int_t)suspect->failed,
                                             "passed", (json_int_t)suspect->passed));
    json_object_set_new(object, "test_code", json_boolean(suspect->is_test_code));
    if (kind == SUSPECT_LINE)
        json_object_update_new(
            object, json_pack("{sb so}", "changed", line->has_changed, "distance",
                              line->slices ? json_integer(line->distance) : json_null()));
    return object;
}

void localization_print_json(const Localization *localization, unsigned kinds, size_t top)
{
    json_t *report = json_report(), *failing = json_array(), *left_out = json_array();
    VEC_EACH (test_run, localization->test_runs.all)
        if (test_run->status != RUN_STATUS_PASSED)
            json_array_append_new(test_run->status == RUN_STATUS_FAILED ? failing : left_out,
                                  json_text(test_run->name));
    Texts notes = localization_notes(localization);
    json_object_update_new(
        report,
        json_pack("{ss so sI so so}", "formula", formula_names[localization->options->formula],
                  "failing", failing, "passing",
                  (json_int_t)test_runs_count(&localization->test_runs, RUN_STATUS_PASSED),
                  "left_out", left_out, "notes", json_texts(&notes)));
    texts_free(&notes);
    for (SuspectKind kind = 0; kind < SUSPECT_KIND_LIMIT; kind++) {
        json_t *list = json_array();
        for (size_t i = 0; kinds >> kind & 1 && i < lesser(top, localization->rankings[kind].count);
             i++)
            json_array_append_new(list, json_suspect(localization, kind, i));
        json_object_set_new(report, suspect_kind_names[kind], list);
    }
    json_print(report);
}

void localization_print_summary(const Localization *localization)
{
    const Spectra *spectra = &localization->spectra;
    fflush(stdout);
    if (spectra->failing[SUSPECT_LINE] > 0)
        fprintf(stderr, "ranked from %u failing and %u passing tests\n",
                spectra->failing[SUSPECT_LINE], spectra->passing[SUSPECT_LINE]);
    for (size_t i = 0; i < lesser(FAILURES_SHOWN, localization->failures.count); i++) {
        const Failure *failure = &localization->failures.items[i];
        char *phrase = failure_phrase(localization, failure);
        fprintf(stderr, "  %s %s\n", localization->test_runs.all.items[failure->test_run].name,
                phrase);
        free(phrase);
    }
    Texts notes = localization_notes(localization);
    notes_print(&notes);
    texts_free(&notes);
}
