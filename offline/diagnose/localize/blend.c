#include "offline/diagnose/localize/blend.h"

#include <math.h>

#include "offline/diagnose/localize/formula.h"

/* What a signal may look at, to judge one line. */
typedef struct {
    const Spectra *spectra;
    const Evidence *evidence;
    const Findings *findings;
    const double *best_parts; /* by line */
    const Suspect *line;
} Candidate;

typedef struct {
    double (*value)(const Candidate *candidate); /* from 0 to 1 */
    double weight, weight_with_cases; /* the second, if a failing test has cases that passed */
    bool is_optional;                 /* it is left out if no line of a failing test has it */
} Signal;

/* These two also judge edges and chains. */
enum {
    OCHIAI_WEIGHT = 6,
    ALL_FAILURES_WEIGHT = 3
};

/* Code that ran only after the failure was decided goes below nearly all that ran before. */
enum {
    AFTER_FAILURE_DIVISOR = 10
};

/* `on_line` tests ran a part's line, and `without` of them cannot show whether they covered the
 * part. They are taken to have done so as often as the others, or always if there are no others. */
static double estimate(uint32_t covering, uint32_t on_line, uint32_t without)
{
    uint32_t others = on_line - without;
    return covering + without * (others ? fmin((double)covering / others, 1) : 1);
}

/* Over all the tests. Counted over a few exact recordings alone, a chain that only the failing one
 * covers would score 1, though a hundred passing tests with native recordings ran its line. */
static double ochiai(const Spectra *spectra, SuspectKind kind, const Suspect *suspect)
{
    if (suspect->failed == 0)
        return 0;
    const Suspect *line = &spectra->of[SUSPECT_LINE].items[suspect->at.use];
    double failed = estimate(suspect->failed, line->failed, line->failed_without[kind]),
           passed = estimate(suspect->passed, line->passed, line->passed_without[kind]);
    return formula_ochiai(failed, passed, spectra->failing[SUSPECT_LINE]);
}

static bool is_in_all_failures(const Spectra *spectra, SuspectKind kind, const Suspect *suspect)
{
    return suspect->failed == spectra->failing[kind];
}

static const LineEvidence *facts_of(const Candidate *candidate)
{
    return &candidate->evidence->lines.items[candidate->line->at.use];
}

static double ochiai_signal(const Candidate *candidate)
{
    return ochiai(candidate->spectra, SUSPECT_LINE, candidate->line);
}

static double all_failures_signal(const Candidate *candidate)
{
    return is_in_all_failures(candidate->spectra, SUSPECT_LINE, candidate->line);
}

static double best_part_signal(const Candidate *candidate)
{
    return candidate->best_parts[candidate->line->at.use];
}

static double work_signal(const Candidate *candidate)
{
    return facts_of(candidate)->does_work;
}

/* Mostly for being close to the failures, and partly for being in their slices at all. */
static double slice_signal(const Candidate *candidate)
{
    const LineEvidence *facts = facts_of(candidate);
    return (0.75 * facts->proximity + 0.25 * facts->slices) / fmax(candidate->evidence->sliced, 1);
}

static double case_signal(const Candidate *candidate)
{
    return facts_of(candidate)->case_score;
}

/* A test that is new or has grown is not the change that broke it. */
static double change_signal(const Candidate *candidate)
{
    return facts_of(candidate)->has_changed && !candidate->line->is_test_code;
}

/* Many lines can mend a test, so one that has changed stays ahead even if it does not. */
static double experiment_signal(const Candidate *candidate)
{
    const Finding *lines = candidate->findings->lines;
    return lines ? fmax(lines[candidate->line->at.use].strength, 0.6 * change_signal(candidate))
                 : 0;
}

/* A line's score is the weighted mean of these; see docs/localization.md. The first weights are
 * fitted to the demangler's seeded faults. The second are fitted to real ones, where a whole test
 * tells little beside its cases. */
static const Signal signals[] = {
    {ochiai_signal, OCHIAI_WEIGHT, 3, false},
    {all_failures_signal, ALL_FAILURES_WEIGHT, 3, false},
    {best_part_signal, 3, 1, false},
    {work_signal, 2, 2, false},
    {slice_signal, 2, 6, false},
    {case_signal, 12, 12, true},
    /* Not fitted: a test that has stopped passing runs its cause among the changes, so this
     * outweighs all but the widest differences in the spectra. */
    {change_signal, 10, 10, true},
    {experiment_signal, 20, 20, true},
};

/* For each line, the best Ochiai score among itself, the edges that leave it and the chains with
 * an end on it. */
static double *best_parts(const Spectra *spectra, size_t line_count)
{
    double *best = allocate(line_count, sizeof *best);
    for (SuspectKind kind = 0; kind < SUSPECT_KIND_LIMIT; kind++) {
        VEC_EACH (part, spectra->of[kind]) {
            double score = ochiai(spectra, kind, part);
            best[part->at.use] = fmax(best[part->at.use], score);
            best[part->at.definition] = fmax(best[part->at.definition], score);
        }
    }
    return best;
}

/* Adds the signal to the score of each line that a failing test covers. Returns the weight that it
 * counts with. */
static double add_signal(Suspects *lines, const Signal *signal, Candidate candidate)
{
    bool counts = !signal->is_optional;
    double weight =
        candidate.evidence->cases.passing_count ? signal->weight_with_cases : signal->weight;
    VEC_EACH (line, *lines) {
        candidate.line = line;
        double value = line->failed ? signal->value(&candidate) : 0;
        line->score += weight * value;
        counts |= value > 0;
    }
    return counts ? weight : 0;
}

static void score_lines(Spectra *spectra, const Evidence *evidence, const Findings *findings)
{
    Suspects *lines = &spectra->of[SUSPECT_LINE];
    double *best = best_parts(spectra, evidence->lines.count), total_weight = 0;
    Candidate candidate = {
        .spectra = spectra, .evidence = evidence, .findings = findings, .best_parts = best};
    VEC_EACH (line, *lines)
        line->score = 0;
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        total_weight += add_signal(lines, &signals[i], candidate);
    VEC_EACH (line, *lines)
        line->score /=
            total_weight *
            (evidence->lines.items[line->at.use].is_after_failure ? AFTER_FAILURE_DIVISOR : 1);
    free(best);
}

void blend_scores(Spectra *spectra, const Evidence *evidence, const Findings *findings)
{
    score_lines(spectra, evidence, findings);
    const Suspect *lines = spectra->of[SUSPECT_LINE].items;
    for (SuspectKind kind = SUSPECT_EDGE; kind < SUSPECT_KIND_LIMIT; kind++) {
        VEC_EACH (part, spectra->of[kind]) {
            LineId other = kind == SUSPECT_CHAIN ? part->at.definition : part->at.to;
            double own = (OCHIAI_WEIGHT * ochiai(spectra, kind, part) +
                          ALL_FAILURES_WEIGHT * is_in_all_failures(spectra, kind, part)) /
                         (OCHIAI_WEIGHT + ALL_FAILURES_WEIGHT);
            part->score = own / 2 + (lines[part->at.use].score + lines[other].score) / 4;
        }
    }
}
