#include "offline/diagnose/localize/evidence.h"

#include <math.h>

#include "offline/diagnose/localize/formula.h"

LineEvidence *evidence_for(Evidence *evidence, LineId line)
{
    while (evidence->lines.count <= line)
        VEC_PUSH(evidence->lines, (LineEvidence){0});
    return &evidence->lines.items[line];
}

void evidence_add_failure(Evidence *evidence, const FailingRun *failing)
{
    FailurePoints points = cases_add(&evidence->cases, failing);
    Slice slice;
    slice_find(&slice, failing, &points);
    for (LineId id = 1; id < slice.line_count; id++) {
        LineEvidence *line = evidence_for(evidence, id);
        uint32_t distance = slice.lines[id].distance;
        if (slice.lines[id].node == NO_ID)
            continue;
        if (!line->slices || distance < line->distance) {
            line->distance = distance;
            line->nearest_failure = evidence->sliced;
        }
        line->sliced_line = id;
        line->slices++;
        line->proximity += 1.0 / (distance + 1);
    }
    evidence->sliced++;
    evidence->slices_by_precision[slice.precision]++;
    slice_free(&slice);
    free(points.items);
}

/* The passing tests count as passing cases. */
static double ochiai_over_cases(const CaseCounts *cases, const CasePart *part,
                                const Spectra *spectra)
{
    const Suspects *suspects = &spectra->of[part->to ? SUSPECT_EDGE : SUSPECT_LINE];
    size_t index = part->to ? map_get(&spectra->known_edges, part->line, part->to) - 1 : part->line;
    double passed = part->passed + (index < suspects->count ? suspects->items[index].passed : 0);
    /* A native recording has the line, and may have gone either way. */
    if (part->to && part->line < spectra->of[SUSPECT_LINE].count)
        passed += spectra->of[SUSPECT_LINE].items[part->line].passed_without[SUSPECT_EDGE];
    return part->failed > 0 ? formula_ochiai(part->failed, passed, cases->failing) : 0;
}

void evidence_score_cases(Evidence *evidence, const Spectra *spectra)
{
    const CaseCounts *cases = &evidence->cases;
    if (cases->failing_count == 0)
        return;
    double *best = allocate(spectra->site_table->lines.count, sizeof *best);
    VEC_EACH (part, cases->parts)
        best[part->line] = fmax(best[part->line], ochiai_over_cases(cases, part, spectra));
    VEC_EACH (part, cases->parts) {
        if (part->to)
            continue;
        /* Near 1 only if all the failing cases ran it. */
        double in_all = pow(part->failed / cases->failing, 4);
        LineEvidence *line = evidence_for(evidence, part->line);
        line->case_score =
            (2 * ochiai_over_cases(cases, part, spectra) + best[part->line] + in_all) / 4;
        line->is_after_failure = !part->precedes_failure;
    }
    free(best);
}

static bool does_work(const SiteTable *site_table, const Site *site)
{
    const Image *image = &site->build->origin.binary->image;
    Operands operands;
    if (site->flow == FLOW_PADDING || site->flow == FLOW_JUMP || site->flow == FLOW_RETURN ||
        !instruction_operands(image, site->address, &operands) || operands.is_linkage)
        return false;
    const FunctionRange *function = image_function_at(image, site->address);
    SiteId entry = function ? build_known_site(site->build, function->start) : 0;
    bool saves_argument = operands.copied_register != NO_REGISTER &&
                          site_table->sites.items[entry].line == site->line;
    return !saves_argument;
}

void evidence_find_work(Evidence *evidence, const SiteTable *site_table)
{
    VEC_EACH (site, site_table->sites) {
        LineEvidence *line = evidence_for(evidence, site->line);
        line->does_work = line->does_work || (site->line && does_work(site_table, site));
    }
}

void evidence_free(Evidence *evidence)
{
    free(evidence->lines.items);
    case_counts_free(&evidence->cases);
    control_cache_free(&evidence->control);
}
