#include "offline/diagnose/impact/lost_definitions.h"

static bool is_to_static(const Program *program, const Access *access)
{
    return access->object != NO_ID && program->objects.items[access->object].kind == OBJECT_STATIC;
}

static bool is_defined(Analysis *analysis, NodeId reader)
{
    const Program *program = &analysis->program;
    SPAN_EACH (id, program->nodes.items[reader].accesses)
        if (!program->accesses.items[id].is_definition &&
            is_to_static(program, &program->accesses.items[id]) &&
            analysis_reaching(analysis, id)->count > 0)
            return true;
    return false;
}

Ids find_lost_definitions(Analysis *older, Analysis *newer, const Partners partners[SIDES])
{
    const Program *program = &older->program;
    Bits *has_lost_write = bits_new(program->objects.count);
    Ids readers = {0};
    VEC_EACH (write, program->accesses)
        if (write->is_definition && is_to_static(program, write) &&
            partners[SIDE_OLD].nodes[write->node] == NO_ID)
            bits_add(has_lost_write, write->object);
    VEC_EACH (read, program->accesses) {
        NodeId partner = partners[SIDE_OLD].nodes[read->node];
        if (!read->is_definition && is_to_static(program, read) &&
            bits_have(has_lost_write, read->object) && partner != NO_ID &&
            is_defined(older, read->node) && !is_defined(newer, partner))
            VEC_PUSH(readers, partner);
    }
    free(has_lost_write);
    return readers;
}
