#include "offline/report/suspects.h"

#include <string.h>

#include "offline/report/experiments.h"
#include "offline/report/report.h"
#include "offline/report/chains.h"
#include "offline/report/native.h"
#include "offline/report/reasons.h"

enum {
    NAMES_IN_A_NOTE = 3
};

const char *const list_names[] = {"lines", "edges", "chains", "functions"};

char *suspect_phrase(const Localization *localization, SuspectKind kind, const Suspect *suspect)
{
    const Place *use = line_place(localization, suspect->at.use);
    if (kind == SUSPECT_CHAIN)
        return chain_phrase(&localization->site_table.lines, &suspect->at);
    if (kind == SUSPECT_LINE)
        return format_text("in %s", place_function_name(use));
    char *text;
    size_t size;
    FILE *stream = checked(open_memstream(&text, &size));
    print_other_line(stream, "going to ", line_place(localization, suspect->at.to), use);
    fclose(stream);
    return checked(text);
}

char *suspect_counts(const Localization *localization, SuspectKind kind, const Suspect *suspect)
{
    const Spectra *spectra = &localization->spectra;
    return format_text("failed %u of %u, passed %u of %u", suspect->failed, spectra->failing[kind],
                       suspect->passed, spectra->passing[kind]);
}

char *failure_phrase(const Localization *localization, const Failure *failure)
{
    static const char *const verbs[] = {[SYMPTOM_SIGNAL] = "crashed",
                                        [SYMPTOM_TIMEOUT] = "timed out",
                                        [SYMPTOM_ASSERTION] = "failed an assertion",
                                        [SYMPTOM_EXIT] = "got its exit status",
                                        [SYMPTOM_OUTPUT] = "wrote output"};
    if (!failure->symptom.site)
        return copy_text("failed, but not at a known place");
    const Site *site = &localization->site_table.sites.items[failure->symptom.site];
    Place place = site->line ? *line_place(localization, site->line)
                             : place_at(&site->build->origin, site->address);
    char *where = place_phrase(&place),
         *phrase = format_text("%s at %s", verbs[failure->symptom.kind], where);
    free(where);
    return phrase;
}

static void note_left_out(const TestRuns *test_runs, RunStatus status, const char *why,
                          Texts *notes)
{
    size_t count = test_runs_count(test_runs, status), named = 0, size;
    if (count == 0)
        return;
    char *text;
    FILE *stream = checked(open_memstream(&text, &size));
    fprintf(stream, "left out %zu test%s (", count, plural_ending(count));
    VEC_EACH (test_run, test_runs->all)
        if (test_run->status == status && named++ < NAMES_IN_A_NOTE)
            fprintf(stream, "%s%s", named > 1 ? ", " : "", test_run->name);
    fprintf(stream, "%s) %s", count > NAMES_IN_A_NOTE ? ", ..." : "", why);
    fclose(stream);
    VEC_PUSH(*notes, checked(text));
}

static void note_pairs(const Spectra *spectra, Texts *notes)
{
    size_t lacking = spectra->failing[SUSPECT_EDGE] - spectra->failing[SUSPECT_CHAIN] +
                     spectra->passing[SUSPECT_EDGE] - spectra->passing[SUSPECT_CHAIN];
    if (lacking > 0 && spectra->failing[SUSPECT_EDGE] > 0)
        VEC_PUSH(*notes,
                 format_text("%zu recording%s no def-use pairs, so %s; record with "
                             "--record=def-use to get chains",
                             lacking, lacking == 1 ? " has" : "s have",
                             spectra->failing[SUSPECT_CHAIN] ? "chains are counted over the others"
                                                             : "only lines and edges are ranked"));
}

static void note_native_tests(const Spectra *spectra, Texts *notes)
{
    size_t native = spectra->failing[SUSPECT_LINE] - spectra->failing[SUSPECT_EDGE] +
                    spectra->passing[SUSPECT_LINE] - spectra->passing[SUSPECT_EDGE];
    note_native(native,
                spectra->failing[SUSPECT_EDGE] ? "edges and chains are counted over the others"
                                               : "only lines are ranked",
                notes);
    if (spectra->with_assumed_lines > 0)
        VEC_PUSH(*notes, format_text("for %u of those, the counts take in lines that were assumed "
                                     "to run; `rts-offline show --lines TEST` marks them",
                                     spectra->with_assumed_lines));
}

static void note_cases(const CaseCounts *cases, Texts *notes)
{
    if (cases->passing_count > 0 && cases->failing_count > 0)
        VEC_PUSH(*notes, format_text("the default score also counts the cases within the failing "
                                     "tests: %zu failed, and %zu did not",
                                     cases->failing_count, cases->passing_count));
}

static void note_histories(const Evidence *evidence, Texts *notes)
{
    uint32_t outrun = evidence->slices_by_precision[SLICE_OUTRUNS_HISTORY];
    if (outrun > 0)
        VEC_PUSH(*notes, format_text("the slice of %u test%s goes beyond what the history holds; "
                                     "there it joins all executions of an instruction",
                                     outrun, plural_ending(outrun)));
}

Texts localization_notes(const Localization *localization)
{
    const TestRuns *test_runs = &localization->test_runs;
    const Spectra *spectra = &localization->spectra;
    Texts notes = {0};
    if (spectra->failing[SUSPECT_LINE] == 0)
        VEC_PUSH(notes,
                 copy_text("no failing test has a recording to localize from; record one, or "
                           "use `rts-offline mark TEST fail`"));
    else if (spectra->passing[SUSPECT_LINE] == 0 &&
             (localization->options->formula != FORMULA_COMBINED ||
              localization->evidence.cases.passing_count == 0))
        VEC_PUSH(notes, copy_text(localization->options->formula == FORMULA_COMBINED
                                      ? "no passing test counts, so the slice does the ranking"
                                      : "no passing test counts, so this formula tells little"));
    if (localization->options->formula == FORMULA_COMBINED)
        note_cases(&localization->evidence.cases, &notes);
    note_left_out(test_runs, RUN_STATUS_OTHER_BUILD,
                  "that ran another build, and may behave differently in the failing one; refresh "
                  "with `rts-offline run --record`",
                  &notes);
    note_missing_variables(&localization->site_table.lines, &notes);
    note_left_out(test_runs, RUN_STATUS_NO_VERDICT, "skipped or obsolete", &notes);
    note_left_out(test_runs, RUN_STATUS_NO_TRACE, "with no usable trace", &notes);
    note_left_out(test_runs, RUN_STATUS_DAMAGED, "with damage; see `rts-offline verify`", &notes);
    note_histories(&localization->evidence, &notes);
    note_pairs(spectra, &notes);
    note_native_tests(spectra, &notes);
    size_t carried = 0;
    VEC_EACH (test_run, test_runs->all)
        carried += test_run_counts(test_run) && test_run->is_carried_over;
    if (carried > 0)
        VEC_PUSH(notes, format_text("mapped %zu test%s from another build onto the failing one",
                                    carried, plural_ending(carried)));
    experiments_note(&localization->findings, &notes);
    return notes;
}
