/* A table is data that a function names, and whose entries lead into that function. It ends where
 * they stop doing so, or where other code names an address. */
#include "offline/base/hash.h"
#include "offline/dataflow/ir/stages.h"

enum {
    MAX_RUN_NODES = 32
};

typedef struct {
    Program *program;
    Map named; /* the addresses that any node names */
    Listings targets;
} Finder;

static uint64_t address_named_by(const Program *program, const Effect *effect)
{
    uint64_t address = effect->base == NO_REGISTER && !effect->is_thread_relative
                           ? (uint64_t)effect->displacement
                           : 0;
    if (!address && program->image->is_fixed && effect->from.kind == OPERAND_CONSTANT)
        address = effect->constant;
    return address && image_segment_at(program->image, address) ? address : 0;
}

/* A split-off part has the same name as its function. */
static NodeId node_within(const Program *program, const Function *function, uint64_t address)
{
    NodeId node = program_node_at(program, address);
    if (node == NO_ID || program_function_at(program, address) != NO_ID)
        return NO_ID;
    if (address >= function->code.start && address < function->code.end)
        return node;
    Place place = place_at(&program->options.origin, address);
    return (place.inlined_into ? place.inlined_into : place.function) == function->name ? node
                                                                                        : NO_ID;
}

static void read_table(const Finder *finder, const Function *function, uint64_t table, Ids *targets)
{
    const Program *program = finder->program;
    NodeId label = node_within(program, function, table);
    if (label != NO_ID) {
        VEC_PUSH(*targets, label);
        return;
    }
    bool is_absolute =
        node_within(program, function, stored_address(program->image, table)) != NO_ID;
    for (uint64_t at = table; at == table || !map_get(&finder->named, at, 0);
         at += is_absolute ? sizeof(uint64_t) : sizeof(int32_t)) {
        int32_t distance = 0;
        image_read(program->image, at, &distance, sizeof distance);
        NodeId target = node_within(
            program, function, is_absolute ? stored_address(program->image, at) : table + distance);
        if (target == NO_ID)
            return;
        VEC_PUSH(*targets, target);
    }
}

static void read_tables_of(const Finder *finder, const Function *function, Span nodes, Ids *targets)
{
    SPAN_ITEMS (node, finder->program->nodes, nodes) {
        uint64_t table = address_named_by(finder->program, &node->effect);
        if (table)
            read_table(finder, function, table, targets);
    }
}

/* The table is named just before the jump, unless it has been hoisted out of a loop. A jump that
 * has none, or that follows an epilogue, is a tail call. */
static void resolve_jump(Finder *finder, const Function *function, Span all, NodeId jump)
{
    const Node *nodes = finder->program->nodes.items;
    NodeId first = jump;
    bool has_left_frame = false;
    while (first > all.first && jump - first < MAX_RUN_NODES &&
           nodes[first - 1].effect.flow == FLOW_NEXT)
        has_left_frame |= (nodes[--first].effect.writes & register_lanes(REGISTER_STACK)) != 0;
    Ids targets = {0};
    read_tables_of(finder, function, (Span){first, jump + 1 - first}, &targets);
    if (targets.count == 0 && !has_left_frame)
        read_tables_of(finder, function, all, &targets);
    Ids cases = {0};
    VEC_EACH (target, targets)
        VEC_PUSH(cases, *target);
    ids_normalise(&targets);
    VEC_EACH (target, cases)
        *target = ids_position(&targets, *target);
    finder->program->nodes.items[jump].table_shape =
        hash_bytes(cases.items, cases.count * sizeof(NodeId)).low;
    free(cases.items);
    VEC_EACH (target, targets)
        VEC_PUSH(finder->targets, (Listing){jump, *target});
    free(targets.items);
}

Lists find_jump_targets(Program *program)
{
    Finder finder = {.program = program};
    VEC_EACH (node, program->nodes) {
        uint64_t address = address_named_by(program, &node->effect);
        if (address)
            map_add(&finder.named, address, 0);
    }
    VEC_EACH (function, program->functions) {
        Span all = {function->first_node, 0};
        while (all.first + all.count < program->nodes.count &&
               program->nodes.items[all.first + all.count].effect.address < function->code.end)
            all.count++;
        SPAN_EACH (id, all)
            if (program->nodes.items[id].effect.flow == FLOW_INDIRECT_JUMP)
                resolve_jump(&finder, function, all, id);
    }
    map_free(&finder.named);
    return lists_make(&finder.targets, program->nodes.count);
}
