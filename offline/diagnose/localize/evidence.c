#include "offline/diagnose/localize/evidence.h"

LineEvidence *evidence_for(Evidence *evidence, LineId line)
{
    while (evidence->lines.count <= line)
        VEC_PUSH(evidence->lines, (LineEvidence){0});
    return &evidence->lines.items[line];
}

void evidence_add_failure(Evidence *evidence, SiteTable *site_table, const Run *run,
                          const Symptoms *symptoms)
{
    Dependences dependences;
    dependences_find(&dependences, site_table, &evidence->control, run);
    uint32_t *distances = slice_back(site_table, &dependences, symptoms);
    evidence->sliced++;
    for (LineId id = 1; id < site_table->lines.count; id++) {
        LineEvidence *line = evidence_for(evidence, id);
        if (!distances[id])
            continue;
        line->distance = lesser(distances[id] - 1, line->slices ? line->distance : UINT32_MAX);
        line->slices++;
        line->proximity += 1.0 / distances[id];
    }
    free(distances);
    dependences_free(&dependences);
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
    control_cache_free(&evidence->control);
}
