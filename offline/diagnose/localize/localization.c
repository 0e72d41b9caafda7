#include "offline/diagnose/localize/localization.h"

#include <math.h>
#include <string.h>

#include "offline/diagnose/localize/blend.h"
#include "offline/diagnose/localize/history.h"

enum {
    MAX_SLICED_TESTS = 16
};

static void take_spectra(Localization *localization)
{
    TestRuns *test_runs = &localization->test_runs;
    Spectra *spectra = &localization->spectra;
    Covered covered = {0};
    VEC_EACH (test_run, test_runs->all) {
        if (test_run->status != RUN_STATUS_FAILED && spectra->failing[SUSPECT_LINE] == 0)
            break;
        Run run;
        if (test_run_open(test_runs, test_run, &run)) {
            spectra_cover(spectra, &run, &covered);
            spectra_add(spectra, &covered, test_run - test_runs->all.items,
                        test_run->status == RUN_STATUS_FAILED);
        }
        run_close(&run);
    }
    covered_free(&covered);
    spectra_finish(spectra);
}

static void slice_failure(Localization *localization, TestRun *test_run)
{
    Run run;
    if (test_run_open(&localization->test_runs, test_run, &run)) {
        FailingRun failing;
        failing_run_open(&failing, &localization->site_table, &localization->evidence.control,
                         &run);
        evidence_add_failure(&localization->evidence, &failing);
        VEC_PUSH(localization->failures,
                 (Failure){test_run - localization->test_runs.all.items,
                           failing.symptoms.count ? failing.symptoms.items[0] : (Symptom){0}});
        failing_run_close(&failing);
    }
    run_close(&run);
}

static int compare_names(const void *left, const void *right)
{
    return strcmp((*(TestRun *const *)left)->name, (*(TestRun *const *)right)->name);
}

/* The sample goes by name, so that the order of recording does not change the ranking. */
static void slice_failures(Localization *localization)
{
    VEC(TestRun *) failing = {0};
    /* Only the fullest recordings: what is missing from another's slice tells nothing. */
    bool wants_pairs = localization->spectra.failing[SUSPECT_CHAIN] > 0,
         wants_native = localization->spectra.failing[SUSPECT_EDGE] == 0;
    VEC_EACH (test_run, localization->test_runs.all)
        if (test_run->status == RUN_STATUS_FAILED && test_run->has_pairs == wants_pairs &&
            test_run->is_native == wants_native)
            VEC_PUSH(failing, test_run);
    VEC_SORT(failing, compare_names);
    size_t sample = lesser(failing.count, MAX_SLICED_TESTS);
    for (size_t i = 0; i < sample; i++)
        slice_failure(localization, failing.items[i * failing.count / sample]);
    free(failing.items);
}

static void mark_changes(Localization *localization)
{
    Ids lines = {0};
    history_find_changes(&localization->test_runs, &lines);
    VEC_EACH (line, lines)
        evidence_for(&localization->evidence, *line)->has_changed = true;
    free(lines.items);
}

/* A call of an inlined function does that function's work, and is as close to a failure. */
static void credit_inlined_calls(Localization *localization)
{
    SiteTable *site_table = &localization->site_table;
    for (SiteId site = 1; site < site_table->sites.count; site++) {
        LineEvidence inner =
            *evidence_for(&localization->evidence, site_table_line(site_table, site));
        for (const LineId *line =
                 inlined_calls_at(&localization->spectra.inlined_calls, site_table, site);
             *line; line++) {
            LineEvidence *call = evidence_for(&localization->evidence, *line);
            call->does_work = true;
            call->case_score = fmax(call->case_score, inner.case_score);
            call->is_after_failure &= inner.is_after_failure;
            if (inner.proximity > call->proximity) {
                call->slices = inner.slices;
                call->proximity = inner.proximity;
                call->distance = inner.distance;
                call->nearest_failure = inner.nearest_failure;
                call->sliced_line = inner.sliced_line;
            }
        }
    }
}

static void gather_evidence(Localization *localization)
{
    slice_failures(localization);
    evidence_score_cases(&localization->evidence, &localization->spectra);
    if (!localization->options->ignores_history)
        mark_changes(localization);
    evidence_find_work(&localization->evidence, &localization->site_table);
    credit_inlined_calls(localization);
}

static void mark_test_code(Localization *localization)
{
    const SourceLine *lines = localization->site_table.lines.items;
    for (SuspectKind kind = 0; kind < SUSPECT_KIND_LIMIT; kind++)
        VEC_EACH (suspect, localization->spectra.of[kind])
            suspect->is_test_code =
                lines[suspect->at.use].is_test_code &&
                (kind != SUSPECT_CHAIN || lines[suspect->at.definition].is_test_code);
}

static void rank(Localization *localization, SuspectKind kind)
{
    Formula formula = localization->options->formula;
    Ranking *ranking = &localization->rankings[kind];
    ranking->count = 0;
    VEC_EACH (suspect, localization->spectra.of[kind]) {
        if (formula != FORMULA_COMBINED)
            suspect->score = formula_score(formula, &localization->spectra, kind, suspect);
        if (suspect->failed > 0 && !(formula == FORMULA_TAHA && suspect->passed > 0))
            VEC_PUSH(*ranking, suspect);
    }
    ranking_sort(ranking, &localization->site_table.lines);
}

void localization_rank(Localization *localization)
{
    if (localization->options->formula == FORMULA_COMBINED)
        blend_scores(&localization->spectra, &localization->evidence, &localization->findings);
    for (SuspectKind kind = 0; kind < SUSPECT_KIND_LIMIT; kind++)
        rank(localization, kind);
    free(localization->functions.items);
    localization->functions = ranking_of_functions(&localization->rankings[SUSPECT_LINE],
                                                   &localization->site_table.lines);
}

static bool check_lines(const Localization *localization, Error *error)
{
    VEC_EACH (line, localization->spectra.of[SUSPECT_LINE])
        if (line->failed > 0)
            return true;
    if (localization->site_table.sites.count == 1)
        return FAIL(error, "the failing tests ran no binary of this project");
    const Origin *first = &localization->site_table.sites.items[1].build->origin;
    if (localization->site_table.lines.count == 1)
        return FAIL(error,
                    "the failing tests ran no code with source lines: %s has %s; then record again",
                    first->path, origin_obstacle(first));
    return FAIL(error, "all the source that the failing tests ran is left out; see --include and "
                       "--exclude, and build your own code with -g");
}

bool localize(Localization *localization, const Store *store, const LocalizeOptions *options,
              Error *error)
{
    *localization = (Localization){.options = options};
    site_table_init(&localization->site_table, &options->scope);
    spectra_init(&localization->spectra, &localization->site_table);
    if (!test_runs_list(&localization->test_runs, store, &localization->site_table, TARGET_FAILING,
                        error))
        return false;
    if (options->suite)
        test_runs_drop_failures_outside(&localization->test_runs, options->suite);
    take_spectra(localization);
    if (localization->spectra.failing[SUSPECT_LINE] == 0)
        return true;
    if (!check_lines(localization, error))
        return false;
    gather_evidence(localization);
    mark_test_code(localization);
    localization_rank(localization);
    return true;
}

void localization_free(Localization *localization)
{
    for (SuspectKind kind = 0; kind < SUSPECT_KIND_LIMIT; kind++)
        free(localization->rankings[kind].items);
    free(localization->functions.items);
    free(localization->failures.items);
    free(localization->findings.lines);
    texts_free(&localization->findings.notes);
    evidence_free(&localization->evidence);
    spectra_free(&localization->spectra);
    site_table_free(&localization->site_table);
    test_runs_free(&localization->test_runs);
}
