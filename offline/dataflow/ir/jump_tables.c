/* Turns the cases that binary/jump_table.h finds into nodes. */
#include "offline/base/hash.h"
#include "offline/binary/jump_table.h"
#include "offline/dataflow/ir/stages.h"

typedef struct {
    const Program *program;
    const Function *function;
} Within;

/* A split-off part has the same name as its function. */
static bool can_be_case(const void *context, uint64_t address)
{
    const Program *program = ((const Within *)context)->program;
    const Function *function = ((const Within *)context)->function;
    if (program_node_at(program, address) == NO_ID ||
        program_function_at(program, address) != NO_ID)
        return false;
    if (address >= function->code.start && address < function->code.end)
        return true;
    Place place = place_at(&program->options.origin, address);
    return (place.inlined_into ? place.inlined_into : place.function) == function->name;
}

/* Lists each target once, and keeps in the node which cases share one. */
static void add_targets(Program *program, NodeId jump, const CaseTargets *cases, Listings *found)
{
    Ids targets = {0}, shape = {0};
    VEC_EACH (address, *cases)
        VEC_PUSH(targets, program_node_at(program, *address));
    ids_normalise(&targets);
    VEC_EACH (address, *cases)
        VEC_PUSH(shape, ids_position(&targets, program_node_at(program, *address)));
    program->nodes.items[jump].table_shape =
        hash_bytes(shape.items, shape.count * sizeof *shape.items).low;
    VEC_EACH (target, targets)
        VEC_PUSH(*found, (Listing){jump, *target});
    free(shape.items);
    free(targets.items);
}

static void resolve_jumps(Program *program, const Function *function, const Map *named,
                          Listings *found)
{
    Effects code = {0};
    for (NodeId id = function->first_node;
         id < program->nodes.count && program->nodes.items[id].effect.address < function->code.end;
         id++)
        VEC_PUSH(code, program->nodes.items[id].effect);
    Within within = {.program = program, .function = function};
    CaseSearch search = {.image = program->image,
                         .code = &code,
                         .named = named,
                         .can_be_case = can_be_case,
                         .context = &within};
    for (size_t i = 0; i < code.count; i++) {
        if (code.items[i].flow != FLOW_INDIRECT_JUMP)
            continue;
        CaseTargets cases = jump_table_cases(&search, i);
        add_targets(program, function->first_node + i, &cases, found);
        free(cases.items);
    }
    free(code.items);
}

Lists find_jump_targets(Program *program)
{
    Map named = {0};
    Listings found = {0};
    VEC_EACH (node, program->nodes)
        jump_table_note_named(&named, program->image, &node->effect);
    VEC_EACH (function, program->functions)
        resolve_jumps(program, function, &named, &found);
    map_free(&named);
    return lists_make(&found, program->nodes.count);
}
