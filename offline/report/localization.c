#include "offline/report/localization.h"

#include "offline/report/experiments.h"
#include "offline/report/sarif.h"
#include "offline/report/sources.h"
#include "offline/report/suspects.h"
#include "offline/report/chains.h"
#include "offline/report/report.h"
#include "offline/report/why.h"

enum {
    FAILURES_SHOWN = 3
};

static const LineEvidence *evidence_at(const Localization *localization, const Suspect *suspect)
{
    return &localization->evidence.lines.items[suspect->at.use];
}

static void print_source(const Localization *localization, Sources *sources, LineId id)
{
    const SourceLine *line = &localization->site_table.lines.items[id];
    sources_print_line(sources, &line->place, line->binary);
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

/* "failed 2 of 2, passed 1 of 4; tied with 2 more; changed". */
static char *facts_for(const Localization *localization, size_t list, size_t index)
{
    const Ranking *ranking = list_ranking(localization, list);
    const Suspect *suspect = ranking->items[index];
    size_t others = ranking_tie(ranking, index).count - 1;
    char *counts = suspect_counts(localization, list_kind(list), suspect),
         *tie = others ? format_text("; tied with %zu more", others) : copy_text("");
    bool has_changed =
        list_kind(list) == SUSPECT_LINE && evidence_at(localization, suspect)->has_changed;
    char *facts = format_text("%s%s%s%s", counts, tie, suspect->is_test_code ? "; test code" : "",
                              has_changed ? "; changed" : "");
    free(counts);
    free(tie);
    return facts;
}

static char *sentence_for(const Localization *localization, size_t list, size_t index)
{
    char *phrase = suspect_phrase(localization, list_kind(list),
                                  list_ranking(localization, list)->items[index]),
         *facts = facts_for(localization, list, index),
         *sentence = format_text("%s: %s", phrase, facts);
    free(phrase);
    free(facts);
    return sentence;
}

typedef struct {
    const Localization *localization;
    Sources sources;
    size_t list;
    const Suspect **chains;
} Printer;

static void print_best_chain(const Printer *printer, const Suspect *line)
{
    const Suspect *chain = printer->chains[line->at.use];
    /* Only if it tells more than the line's own counts do. */
    if (!chain || chain->passed >= line->passed)
        return;
    char *phrase = suspect_phrase(printer->localization, SUSPECT_CHAIN, chain),
         *counts = suspect_counts(printer->localization, SUSPECT_CHAIN, chain);
    printf("        | with %s: %s\n", phrase, counts);
    free(phrase);
    free(counts);
}

/* A line that follows another of its function does not name that again. */
static void print_suspect(Printer *printer, size_t index, bool follows)
{
    const Localization *localization = printer->localization;
    const Ranking *ranking = list_ranking(localization, printer->list);
    const Suspect *suspect = ranking->items[index];
    const Place *place = line_place(localization, suspect->at.use);
    char *words = (follows ? facts_for : sentence_for)(localization, printer->list, index);
    printf("%s:%u: #%zu (%.3f) %s\n", place->file, place->line,
           ranking_tie(ranking, index).first + 1, suspect->score, words);
    free(words);
    if (printer->list == SUSPECT_CHAIN && suspect->at.definition != suspect->at.use)
        print_source(localization, &printer->sources, suspect->at.definition);
    print_source(localization, &printer->sources, suspect->at.use);
    char *finding = list_kind(printer->list) == SUSPECT_LINE
                        ? finding_phrase(localization, suspect->at.use)
                        : NULL;
    if (finding)
        printf("        | %s\n", finding);
    free(finding);
    if (printer->list == SUSPECT_LINE)
        print_best_chain(printer, suspect);
}

static int compare_by_leader(const void *left, const void *right, void *leaders)
{
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    int order = compare_numbers(((uint32_t *)leaders)[a], ((uint32_t *)leaders)[b]);
    return order ? order : compare_numbers(a, b);
}

static void print_lines_by_function(Printer *printer, size_t count)
{
    const Localization *localization = printer->localization;
    Ids leaders = ranking_leaders(&localization->rankings[SUSPECT_LINE],
                                  &localization->site_table.lines, count);
    uint32_t *order = allocate(count, sizeof *order);
    for (size_t i = 0; i < count; i++)
        order[i] = i;
    qsort_r(order, count, sizeof *order, compare_by_leader, leaders.items);
    for (size_t i = 0; i < count; i++) {
        bool follows = leaders.items[order[i]] != order[i];
        if (i > 0 && !follows)
            putchar('\n');
        print_suspect(printer, order[i], follows);
    }
    free(order);
    free(leaders.items);
}

static void note_cut_tie(const Ranking *ranking, size_t shown)
{
    Tie last = shown > 0 ? ranking_tie(ranking, shown - 1) : (Tie){0};
    size_t end = last.first + last.count;
    if (end > shown)
        fprintf(stderr, "note: the tie at #%zu goes on; --top %zu shows all of it\n",
                last.first + 1, end);
}

void localization_print_text(const Localization *localization, size_t list, size_t top)
{
    const Ranking *ranking = list_ranking(localization, list);
    size_t shown = lesser(top, ranking->count);
    Printer printer = {localization, .list = list, .chains = best_chains(localization)};
    sources_init(&printer.sources, localization->test_runs.store);
    if (list == SUSPECT_LINE)
        print_lines_by_function(&printer, shown);
    else
        for (size_t i = 0; i < shown; i++)
            print_suspect(&printer, i, false);
    free(printer.chains);
    fflush(stdout);
    note_cut_tie(ranking, shown);
    VEC_EACH (file, printer.sources.files)
        if (source_problem(*file))
            fprintf(stderr, "note: %s %s, so its text is not shown\n", (*file)->name,
                    source_problem(*file));
    if (ranking->count == 0 && localization->spectra.failing[list_kind(list)] > 0)
        fprintf(stderr, "note: no %s qualify; try the default formula, or --by lines\n",
                list_names[list]);
    sources_free(&printer.sources);
}

void localization_print_sarif(const Localization *localization, size_t list, size_t top)
{
    static const char *const rules[] = {"suspicious-line", "suspicious-edge", "suspicious-chain",
                                        "suspicious-function"};
    const Ranking *ranking = list_ranking(localization, list);
    SuspectKind kind = list_kind(list);
    json_t *log = sarif_log(localization->test_runs.store->root);
    for (size_t i = 0; i < lesser(top, ranking->count); i++) {
        const Suspect *suspect = ranking->items[i];
        SarifStep steps[MAX_CHAIN_STEPS];
        size_t first = kind == SUSPECT_CHAIN ? 0 : 1,
               end = sarif_chain_steps(&localization->site_table.lines, &suspect->at, steps);
        if (!steps[end - 1].place.file)
            end--;
        char *sentence = sentence_for(localization, list, i);
        json_t *result = sarif_add(
            log, &(SarifResult){rules[list], "Failing tests cover this, and it may be their cause.",
                                "warning", sentence, *line_place(localization, suspect->at.use),
                                steps + first, kind == SUSPECT_LINE ? 0 : end - first});
        json_object_set_new(result, "properties",
                            json_pack("{sI sf}", "rank",
                                      (json_int_t)ranking_tie(ranking, i).first + 1, "score",
                                      suspect->score));
        free(sentence);
    }
    json_print(log);
}

static json_t *json_suspect(const Localization *localization, size_t list, size_t index)
{
    const Ranking *ranking = list_ranking(localization, list);
    SuspectKind kind = list_kind(list);
    Tie tie = ranking_tie(ranking, index);
    const Suspect *suspect = ranking->items[index];
    const LineEvidence *line = evidence_at(localization, suspect);
    const Place *use = line_place(localization, suspect->at.use);
    json_t *object =
        kind == SUSPECT_CHAIN  ? json_chain(&localization->site_table.lines, &suspect->at)
        : kind == SUSPECT_EDGE ? json_pack("{so so}", "from", json_place(use), "to",
                                           json_place(line_place(localization, suspect->at.to)))
                               : json_place(use);
    json_object_update_new(object,
                           json_pack("{sI sf sI sI}", "rank", (json_int_t)tie.first + 1, "score",
                                     suspect->score, "failed", (json_int_t)suspect->failed,
                                     "passed", (json_int_t)suspect->passed));
    json_object_set_new(object, "tied", json_integer((json_int_t)tie.count - 1));
    json_object_set_new(object, "test_code", json_boolean(suspect->is_test_code));
    if (kind == SUSPECT_LINE)
        json_object_update_new(
            object, json_pack("{sb so}", "changed", line->has_changed, "distance",
                              line->slices ? json_integer(line->distance) : json_null()));
    if (kind == SUSPECT_LINE && localization->findings.lines)
        json_object_set_new(object, "experiment", json_finding(localization, suspect->at.use));
    return object;
}

void localization_print_json(const Localization *localization, unsigned lists, size_t top,
                             const Why *why)
{
    json_t *report = json_report(), *failing = json_array(), *left_out = json_array();
    VEC_EACH (test_run, localization->test_runs.all)
        if (test_run->status != RUN_STATUS_PASSED)
            json_array_append_new(test_run->status == RUN_STATUS_FAILED ? failing : left_out,
                                  json_text(test_run->name));
    Texts notes = localization_notes(localization);
    if (why)
        why_add_notes(localization, why, &notes);
    json_object_update_new(
        report,
        json_pack("{ss so sI so so}", "formula", formula_names[localization->options->formula],
                  "failing", failing, "passing",
                  (json_int_t)test_runs_count(&localization->test_runs, RUN_STATUS_PASSED),
                  "left_out", left_out, "notes", json_texts(&notes)));
    texts_free(&notes);
    if (why)
        json_object_set_new(report, "why", why_json(localization, why));
    if (localization->findings.lines)
        json_object_set_new(report, "experiments", json_experiments(&localization->findings));
    for (size_t list = 0; list < LIST_LIMIT; list++) {
        json_t *suspects = json_array();
        size_t count = lists >> list & 1 ? lesser(top, list_ranking(localization, list)->count) : 0;
        for (size_t i = 0; i < count; i++)
            json_array_append_new(suspects, json_suspect(localization, list, i));
        json_object_set_new(report, list_names[list], suspects);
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
