#include "offline/diagnose/localize/blend.h"

#include <math.h>

#include "offline/diagnose/localize/formula.h"

/* Fitted to the demangler's seeded faults and rounded; see docs/localization.md. Each multiplies a
 * value from 0 to 1. */
static const struct {
    double ochiai, in_all_failures, best_part, works, nearness, in_slices;
} weight = {6, 3, 3, 2, 1.5, 0.5};

/* Not fitted: a test that has stopped passing runs its cause among the changes, so this outweighs
 * all but the widest differences in the spectra. */
static const double change_weight = 10;

static double ochiai(const Spectra *spectra, SuspectKind kind, const Suspect *suspect)
{
    return formula_score(FORMULA_OCHIAI, spectra, kind, suspect);
}

static double weigh_counts(const Spectra *spectra, SuspectKind kind, const Suspect *suspect)
{
    return weight.ochiai * ochiai(spectra, kind, suspect) +
           weight.in_all_failures * (suspect->failed == spectra->failing[kind]);
}

/* For each line, the best among itself, the edges that leave it and the chains with an end on it.
 */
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

static void score_lines(Spectra *spectra, const Evidence *evidence)
{
    double *best = best_parts(spectra, evidence->lines.count), sliced = fmax(evidence->sliced, 1);
    bool has_changes = false;
    VEC_EACH (line, spectra->of[SUSPECT_LINE])
        has_changes |= line->failed && evidence->lines.items[line->at.use].has_changed;
    double most = weight.ochiai + weight.in_all_failures + weight.best_part + weight.works +
                  weight.nearness + weight.in_slices + change_weight * has_changes;
    VEC_EACH (line, spectra->of[SUSPECT_LINE]) {
        const LineEvidence *facts = &evidence->lines.items[line->at.use];
        double sum =
            weigh_counts(spectra, SUSPECT_LINE, line) + weight.best_part * best[line->at.use] +
            weight.works * facts->does_work +
            (weight.nearness * facts->nearness + weight.in_slices * facts->slices) / sliced +
            change_weight * facts->has_changed;
        line->score = line->failed ? sum / most : 0;
    }
    free(best);
}

void blend_scores(Spectra *spectra, const Evidence *evidence)
{
    score_lines(spectra, evidence);
    const Suspect *lines = spectra->of[SUSPECT_LINE].items;
    for (SuspectKind kind = SUSPECT_EDGE; kind < SUSPECT_KIND_LIMIT; kind++) {
        VEC_EACH (part, spectra->of[kind]) {
            LineId other = kind == SUSPECT_CHAIN ? part->at.definition : part->at.to;
            double own =
                weigh_counts(spectra, kind, part) / (weight.ochiai + weight.in_all_failures);
            part->score = own / 2 + (lines[part->at.use].score + lines[other].score) / 4;
        }
    }
}
