#include "offline/diagnose/localize/inlined_calls.h"

static void list_callers(InlinedCalls *calls, SiteTable *site_table, const Site *site)
{
    Place places[MAX_INLINE_DEPTH];
    size_t count = site->line ? places_at(&site->build->origin, site->address, places) : 0;
    for (size_t i = 1; i < count; i++) {
        LineId line = places[i].file ? source_lines_add(&site_table->lines, &places[i],
                                                        site->build->origin.binary)
                                     : 0;
        if (line != site->line && site_table->lines.items[line].is_in_scope)
            VEC_PUSH(calls->lines, line);
    }
    VEC_PUSH(calls->lines, 0);
}

const LineId *inlined_calls_at(InlinedCalls *calls, SiteTable *site_table, SiteId site)
{
    while (calls->first.count <= site)
        VEC_PUSH(calls->first, 0);
    if (!calls->first.items[site]) {
        calls->first.items[site] = calls->lines.count + 1;
        list_callers(calls, site_table, &site_table->sites.items[site]);
    }
    return &calls->lines.items[calls->first.items[site] - 1];
}

void inlined_calls_free(InlinedCalls *calls)
{
    free(calls->lines.items);
    free(calls->first.items);
}
