#include "offline/diagnose/cases/counts.h"

uint32_t case_counts_part(CaseCounts *counts, LineId line, LineId to)
{
    uintptr_t known = map_get(&counts->part_of_lines, line, to);
    if (known)
        return known - 1;
    VEC_PUSH(counts->parts, (CasePart){line, .to = to});
    map_put(&counts->part_of_lines, line, to, counts->parts.count);
    return counts->parts.count - 1;
}

void case_counts_cover(CaseCounts *counts, uint32_t part, double share)
{
    double *known = &counts->parts.items[part].share;
    if (share <= *known)
        return;
    if (*known == 0)
        VEC_PUSH(counts->covered, part);
    *known = share;
}

void case_counts_add_failing(CaseCounts *counts, double weight)
{
    VEC_EACH (index, counts->covered) {
        CasePart *part = &counts->parts.items[*index];
        part->failed += weight * part->share;
        part->precedes_failure = true;
        part->share = 0;
    }
    counts->covered.count = 0;
    counts->failing += weight;
}

void case_counts_add_passing(CaseCounts *counts)
{
    VEC_EACH (index, counts->covered) {
        CasePart *part = &counts->parts.items[*index];
        part->passed += part->share;
        part->share = 0;
    }
    counts->covered.count = 0;
}

void case_counts_free(CaseCounts *counts)
{
    free(counts->parts.items);
    free(counts->covered.items);
    map_free(&counts->part_of_lines);
}
