#include "offline/diagnose/impact/vicinity.h"

#include "offline/store/coverage.h"

Ranges vicinity_of_edits(const Comparison *comparison, Side side)
{
    const Program *program = program_on(comparison, side);
    Bits *is_edited = bits_new(program->functions.count);
    Ranges near = {0};
    bits_add_all(is_edited, comparison->partners[side].is_edited, program->functions.count);
    BITS_EACH (node, comparison->versions[side].is_changed, program->nodes.count)
        bits_add(is_edited, node_function(program, node));
    BITS_EACH (id, is_edited, program->real_functions) {
        ranges_add(&near, program->functions.items[id].code.start,
                   program->functions.items[id].code.end);
        LIST_EACH (each, program->callers, id) {
            Range caller = program->functions
                               .items[call_function(program, program->call_edges.items[*each].call)]
                               .code;
            ranges_add(&near, caller.start, caller.end);
        }
    }
    ranges_normalise(&near);
    free(is_edited);
    return near;
}

bool recording_stays_outside(Recording *recording, const Binary *binary, const Ranges *code)
{
    Coverages coverages;
    bool is_loaded = coverage_load_ranges(recording, &coverages, &(Error){0}), has_run = false,
         has_entered = false;
    for (size_t i = 0; is_loaded && i < recording->modules.count; i++) {
        if (!rts_same_hash(recording->modules.items[i].hash, binary->hash))
            continue;
        has_run = true;
        VEC_EACH (range, *code)
            has_entered |= ranges_meet(&coverages.items[i].code, range->start, range->end);
    }
    coverage_free(&coverages);
    return has_run && !has_entered;
}
