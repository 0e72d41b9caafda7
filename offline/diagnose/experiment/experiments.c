#include "offline/diagnose/experiment/experiments.h"

#include <math.h>

#include "offline/base/bits.h"
#include "offline/diagnose/experiment/controls.h"

enum {
    MAX_FAILING_TESTS = 8,
    /* For one alteration. */
    FAILING_TRIES = 3,
    PASSING_TRIES = 3 /* or more, while they take no more than this share of the budget: */
};

#define PASSING_SHARE 0.005

typedef struct {
    Localization *localization;
    const ExperimentOptions *options;
    Candidates candidates;
    Patches placebo;
    Subjects subjects;
    Ids failing;
    Experiments made;
    double reserved_seconds; /* for the controls, and for the last unaltered runs */
} Laboratory;

static bool choose_failing_tests(Laboratory *lab, Error *error)
{
    const TestRuns *test_runs = &lab->localization->test_runs;
    Texts *notes = &lab->localization->findings.notes;
    Ids all = {0};
    for (size_t i = 0; i < test_runs->all.count; i++)
        if (test_runs->all.items[i].status == RUN_STATUS_FAILED)
            VEC_PUSH(all, i);
    subjects_sort(&lab->subjects, &all);
    VEC_EACH (test, all) {
        bool has_enough = lab->failing.count == MAX_FAILING_TESTS ||
                          (lab->failing.count > 0 &&
                           lab->subjects.deadline - now_seconds() < 0.9 * lab->subjects.budget);
        if (has_enough)
            break;
        const char *obstacle = subject_obstacle(&lab->subjects, *test);
        if (!obstacle)
            VEC_PUSH(lab->failing, *test);
        else if (notes->count < FAILING_TRIES)
            VEC_PUSH(*notes, format_text("\"%s\" %s, so no experiment used it",
                                         test_runs->all.items[*test].name, obstacle));
        lab->reserved_seconds += obstacle ? 0 : subject_seconds(&lab->subjects, *test);
    }
    free(all.items);
    subjects_sort(&lab->subjects, &lab->failing);
    return !lab->subjects.has_given_up &&
           (lab->failing.count > 0 ||
            FAIL(error, "no failing test can be rerun: %s", notes->items[0]));
}

static double worth_of(Response response)
{
    return response.kind == RESPONSE_MENDED      ? 1
           : response.kind == RESPONSE_BETTER    ? 0.7
           : response.kind == RESPONSE_DIFFERENT ? 0.3 / (1 + response.added)
                                                 : 0;
}

/* A test that passes now and then, or after what an earlier run has left behind, is not mended. */
static Response try_failing_test(Laboratory *lab, uint32_t test, const Patches *patches)
{
    Response response = subject_try(&lab->subjects, test, patches);
    if (response.kind < RESPONSE_BETTER)
        return response;
    ResponseKind unaltered = subject_try(&lab->subjects, test, &lab->placebo).kind;
    bool is_steady = unaltered != RESPONSE_NONE && unaltered < RESPONSE_BETTER &&
                     subject_try(&lab->subjects, test, patches).kind == response.kind;
    lab->localization->findings.unsteady += !is_steady && now_seconds() < lab->subjects.deadline;
    return is_steady ? response : (Response){.kind = RESPONSE_NONE};
}

/* Most alterations do nothing for the first test, and the others are then spared. */
static void try_failing_tests(Laboratory *lab, Experiment *experiment, const Patches *patches)
{
    Finding *finding = &experiment->finding;
    for (size_t i = 0; i < lab->failing.count && finding->failing < FAILING_TRIES; i++) {
        if (!(experiment->candidate->tests >> i & 1))
            continue;
        uint32_t test = lab->failing.items[i];
        Response response = try_failing_test(lab, test, patches);
        if (response.kind == RESPONSE_NONE)
            continue;
        if (finding->failing++ == 0) {
            experiment->test = test;
            experiment->response = response;
        }
        finding->mended += response.kind == RESPONSE_MENDED;
        finding->improved += response.kind == RESPONSE_BETTER;
        finding->disturbed += response.kind == RESPONSE_DIFFERENT;
        finding->strength += worth_of(response);
        if (finding->strength == 0)
            break;
    }
    finding->strength /= fmax(finding->failing, 1);
}

static void try_passing_tests(Laboratory *lab, Experiment *experiment, const Patches *patches)
{
    const Localization *localization = lab->localization;
    Finding *finding = &experiment->finding;
    Ids passing = {0};
    VEC_EACH (test, localization->spectra.of[SUSPECT_LINE].items[experiment->candidate->line].tests)
        if (localization->test_runs.all.items[*test].status == RUN_STATUS_PASSED)
            VEC_PUSH(passing, *test);
    subjects_sort(&lab->subjects, &passing);
    bool helps = finding->mended + finding->improved > 0;
    double end = helps ? now_seconds() + PASSING_SHARE * lab->subjects.budget : 0;
    for (size_t i = 0; i < passing.count &&
                       (finding->passing < (helps ? PASSING_TRIES : 1) || now_seconds() < end);
         i++) {
        uint32_t test = passing.items[i];
        ResponseKind response = subject_obstacle(&lab->subjects, test)
                                    ? RESPONSE_NONE
                                    : subject_try(&lab->subjects, test, patches).kind;
        finding->passing += response != RESPONSE_NONE;
        finding->broken += response > RESPONSE_SAME;
        if (response == RESPONSE_SAME && experiment->unbroken == NO_ID)
            experiment->unbroken = test;
    }
    /* By their number and not their share, which would go against a line that few tests run. */
    finding->strength *= 0.4 + 0.6 / (1 + finding->broken);
    free(passing.items);
}

static void make_experiment(Laboratory *lab, const Candidate *candidate)
{
    Patches patches = candidates_patches(&lab->candidates, candidate);
    Experiment experiment = {.candidate = candidate, .unbroken = NO_ID};
    try_failing_tests(lab, &experiment, &patches);
    if (experiment.finding.strength > 0)
        try_passing_tests(lab, &experiment, &patches);
    if (experiment.finding.failing > 0) {
        experiment.finding.alteration = patches.items[0].alteration;
        VEC_PUSH(lab->made, experiment);
    }
    if (experiment.response.kind >= RESPONSE_BETTER)
        lab->reserved_seconds +=
            USUAL_CONTROL_RUNS * subject_seconds(&lab->subjects, experiment.test);
    free(patches.items);
}

static void make_experiments(Laboratory *lab)
{
    Findings *findings = &lab->localization->findings;
    Bits *is_settled = bits_new(lab->localization->site_table.lines.count);
    findings->possible = lab->candidates.all.count;
    VEC_EACH (candidate, lab->candidates.all) {
        if (lab->subjects.has_given_up ||
            now_seconds() + lab->reserved_seconds >= lab->subjects.deadline)
            break;
        size_t before = lab->made.count;
        if (!bits_have(is_settled, candidate->line))
            make_experiment(lab, candidate);
        if (lab->made.count == before) {
            findings->possible -= now_seconds() < lab->subjects.deadline;
            continue;
        }
        const Finding *finding = &lab->made.items[before].finding;
        if (finding->strength == 1)
            bits_add(is_settled, candidate->line);
        findings->made++;
        findings->mending += finding->mended > 0;
        lab->options->progressed(lab->options->context, findings);
    }
    free(is_settled);
}

static void conclude(const Laboratory *lab)
{
    Findings *findings = &lab->localization->findings;
    findings->lines = allocate(lab->localization->site_table.lines.count, sizeof *findings->lines);
    findings->runs = lab->subjects.runs;
    findings->mending = 0;
    VEC_EACH (experiment, lab->made) {
        const Finding *found = &experiment->finding;
        Finding *best = &findings->lines[experiment->candidate->line];
        uint32_t tried = best->tried;
        if (tried == 0 || found->strength > best->strength ||
            (found->disables_check && best->strength == 0))
            *best = *found;
        best->tried = tried + 1;
        findings->tried_lines += tried == 0;
        findings->mending += found->mended > 0 && !found->disables_check;
    }
}

static bool use_subjects(Laboratory *lab, Error *error)
{
    if (!choose_failing_tests(lab, error))
        return false;
    candidates_list(&lab->candidates, &lab->failing);
    make_experiments(lab);
    controls_run(&lab->made, &lab->candidates, &lab->subjects);
    /* The failing ones go last: tests may share a file, and theirs is the one to look at. */
    for (size_t i = lab->localization->test_runs.all.count; i-- > 0;)
        subject_restore(&lab->subjects, i);
    if (lab->subjects.has_given_up)
        return false;
    conclude(lab);
    localization_rank(lab->localization);
    return true;
}

bool experiments_run(Localization *localization, const ExperimentOptions *options, Error *error)
{
    Laboratory lab = {.localization = localization, .options = options};
    bool is_done = candidates_init(&lab.candidates, localization, error);
    if (is_done) {
        lab.placebo = candidates_placebo(&lab.candidates);
        is_done = subjects_open(&lab.subjects, localization, options->suite, &lab.placebo,
                                options->budget_seconds, error) &&
                  use_subjects(&lab, error);
        subjects_close(&lab.subjects);
    }
    free(lab.made.items);
    free(lab.failing.items);
    free(lab.placebo.items);
    candidates_free(&lab.candidates);
    return is_done;
}
