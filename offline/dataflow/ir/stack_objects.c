/* Tracks the stack pointer through a function, and divides its frame into objects. */
#include "dwarf/support/extent.h"
#include "offline/dataflow/ir/stages.h"

enum {
    /* After a realignment or an alloca, offsets go on in a zone of their own, far below. */
    ZONE_BYTES = 1 << 24,
    MAX_ZONES = 100,
    MAX_ARGUMENT_BYTES = 4096,
    LINKAGE_OFFSET = -WORD_BYTES,
    /* Keeps offsets positive, for sorting. */
    BIAS = INT32_MAX
};

Ids order_blocks(const Program *program, FunctionId function)
{
    Span blocks = program->functions.items[function].blocks;
    uint32_t *edges_tried = allocate(blocks.count, sizeof *edges_tried);
    bool *is_seen = allocate(blocks.count, sizeof *is_seen);
    Ids order = {0}, path = {0};
    VEC_PUSH(path, blocks.first);
    while (path.count > 0) {
        BlockId block = path.items[path.count - 1];
        uint32_t tried = edges_tried[block - blocks.first]++;
        if (tried == lists_count(&program->edges_out, block)) {
            VEC_PUSH(order, block);
            path.count--;
            continue;
        }
        BlockId to =
            program->edges.items[program->edges_out.items[program->edges_out.starts[block] + tried]]
                .to;
        if (!is_seen[to - blocks.first])
            VEC_PUSH(path, to);
        is_seen[to - blocks.first] = true;
    }
    for (size_t i = 0; i < order.count / 2; i++) {
        BlockId other = order.items[order.count - 1 - i];
        order.items[order.count - 1 - i] = order.items[i];
        order.items[i] = other;
    }
    free(path.items);
    free(is_seen);
    free(edges_tried);
    return order;
}

typedef struct {
    int32_t stack, frame;
    bool is_known;
} Heights;

int32_t height_of(const Node *node, int reg)
{
    return reg == REGISTER_STACK ? node->stack : reg == REGISTER_FRAME ? node->frame : NO_SLOT;
}

static int32_t plus(int32_t height, int64_t distance)
{
    int64_t sum = height + distance;
    return height == NO_SLOT || sum <= -BIAS || sum >= ZONE_BYTES ? NO_SLOT : (int32_t)sum;
}

int32_t operand_slot(const Node *node)
{
    const Effect *effect = &node->effect;
    int32_t base = height_of(node, effect->base);
    return plus(base == NO_SLOT && !effect->is_scaled ? height_of(node, effect->index) : base,
                effect->displacement);
}

/* NO_SLOT if it cannot be told. */
static int32_t stack_after(const Node *node)
{
    const Effect *effect = &node->effect;
    bool is_constant = effect->from.kind == OPERAND_CONSTANT;
    if (effect->operation == OPERATION_PUSH || effect->operation == OPERATION_POP)
        return plus(node->stack, effect->operation == OPERATION_POP ? WORD_BYTES : -WORD_BYTES);
    if (effect->operation == OPERATION_LEAVE)
        return plus(node->frame, WORD_BYTES);
    if (effect->to.reg != REGISTER_STACK || !(effect->writes & register_lanes(REGISTER_STACK)))
        return node->stack;
    if (is_constant && effect->operation == OPERATION_ADD)
        return plus(node->stack, effect->constant);
    if (is_constant && effect->operation == OPERATION_SUBTRACT)
        return plus(node->stack, -effect->constant);
    if (effect->operation == OPERATION_ADDRESS && effect->index == NO_REGISTER)
        return operand_slot(node);
    return effect->operation == OPERATION_COPY ? height_of(node, effect->from.reg) : NO_SLOT;
}

static Heights measure_block(Program *program, BlockId block, Heights at, int *zones)
{
    SPAN_ITEMS (node, program->nodes, program->blocks.items[block].nodes) {
        const Effect *effect = &node->effect;
        node->stack = at.stack;
        node->frame = at.frame;
        at.stack = stack_after(node);
        if (at.stack == NO_SLOT) {
            *zones += *zones < MAX_ZONES;
            at.stack = -*zones * ZONE_BYTES;
        }
        if (effect->writes & register_lanes(REGISTER_FRAME))
            at.frame = effect->operation == OPERATION_COPY && effect->from.reg == REGISTER_STACK
                           ? node->stack
                           : NO_SLOT;
    }
    return at;
}

void measure_frame(Program *program, const Ids *order)
{
    Function *function = &program->functions.items[program->blocks.items[order->items[0]].function];
    Heights *at_start = allocate(function->blocks.count, sizeof *at_start);
    int zones = 0;
    bool has_frame_pointer = false;
    at_start[BLOCK_ENTRY] = (Heights){-WORD_BYTES, NO_SLOT, true};
    VEC_EACH (block, *order) {
        Heights at_end =
            measure_block(program, *block, at_start[*block - function->blocks.first], &zones);
        LIST_EACH (edge, program->edges_out, *block) {
            Heights *next = &at_start[program->edges.items[*edge].to - function->blocks.first];
            *next = next->is_known ? *next : at_end;
        }
        SPAN_ITEMS (node, program->nodes, program->blocks.items[*block].nodes)
            has_frame_pointer |= node->frame != NO_SLOT;
    }
    function->is_optimised |= !has_frame_pointer;
    free(at_start);
}

static int zone_of(int64_t offset)
{
    return (int)((ZONE_BYTES / 2 - offset) / ZONE_BYTES);
}

Declaration declared_in_slot(const Program *program, NodeId id, int64_t slot)
{
    const Node *node = &program->nodes.items[id];
    uint64_t pc = node->effect.address;
    if (zone_of(slot) == 0)
        return debuginfo_declared_in_frame(program->info, pc, FROM_CFA, slot);
    int base = node->frame != NO_SLOT && zone_of(node->frame) == zone_of(slot) ? REGISTER_FRAME
                                                                               : REGISTER_STACK;
    return debuginfo_declared_in_frame(program->info, pc, base, slot - height_of(node, base));
}

/* An Object that can be sorted: its offsets have BIAS added. */
typedef struct {
    uint64_t start, end;
    Declaration declared;
    bool is_taken;
    bool is_at_stack_top; /* where arguments are put, over those of other calls */
} Extent;

ASSERT_EXTENT(Extent);

typedef VEC(Extent) Extents;

static void add_variable(const Program *program, NodeId node, int64_t slot, Extents *extents,
                         Map *seen)
{
    if (map_get(seen, slot, 0))
        return;
    Declaration declared = declared_in_slot(program, node, slot);
    if (!declared.name)
        return;
    uint64_t start = slot + BIAS - declared.distance;
    VEC_PUSH(*extents, (Extent){start, start + lesser(greater(declared.home_size, 1), ZONE_BYTES),
                                .declared = declared});
    /* Variables of different scopes may share their place, but scalars do only when optimised. */
    if (declared.home_size <= WORD_BYTES)
        map_add(seen, slot, 0);
}

static void merge_extents(Extents *extents)
{
    extents_sort(EXTENTS(*extents));
    size_t kept = 0;
    VEC_EACH (extent, *extents) {
        Extent *last = kept ? &extents->items[kept - 1] : NULL;
        if (!last || extent->start >= last->end) {
            extents->items[kept++] = *extent;
            continue;
        }
        if (extent->start != last->start || extent->declared.name != last->declared.name)
            last->declared = (Declaration){0};
        last->end = greater(last->end, extent->end);
        last->is_taken |= extent->is_taken;
    }
    extents->count = kept;
}

/* An address outside all variables may lead to anything up to the next one. */
static void take_address(Extents *extents, size_t variables, int64_t offset, int32_t stack)
{
    uint64_t at = offset + BIAS;
    size_t next = extents_position(extents->items, variables, sizeof(Extent), at);
    if (next < variables && extents->items[next].start <= at) {
        extents->items[next].is_taken = true;
        return;
    }
    int64_t limit = offset >= 0 ? offset + MAX_ARGUMENT_BYTES
                    : zone_of(offset) > 0
                        ? (int64_t)ZONE_BYTES / 2 - (int64_t)zone_of(offset) * ZONE_BYTES
                    : offset < LINKAGE_OFFSET ? LINKAGE_OFFSET
                                              : offset + 1;
    uint64_t end = lesser(limit + BIAS, next < variables ? extents->items[next].start : UINT64_MAX);
    VEC_PUSH(
        *extents,
        (Extent){.start = at, .end = end, .is_taken = true, .is_at_stack_top = offset == stack});
}

/* Unoptimised code takes the address of a temporary at its start, and then adds to that. So the
 * next one that is taken starts another. */
static void separate_temporaries(Extent *temporaries, size_t count)
{
    extents_sort(temporaries, count, sizeof *temporaries);
    for (size_t i = 0, next = 0; i < count; i++) {
        while (next < count && temporaries[next].start <= temporaries[i].start)
            next++;
        int64_t offset = (int64_t)temporaries[i].start - BIAS;
        if (next < count && offset < 0 && zone_of(offset) == 0 && !temporaries[i].is_at_stack_top)
            temporaries[i].end = lesser(temporaries[i].end, temporaries[next].start);
    }
}

void divide_frame(Program *program, FunctionId function, const TakenAddresses *taken)
{
    Extents extents = {0};
    Map seen = {0};
    FUNCTION_NODES (id, program, function)
        if (operand_slot(&program->nodes.items[id]) != NO_SLOT)
            add_variable(program, id, operand_slot(&program->nodes.items[id]), &extents, &seen);
    VEC_EACH (address, *taken)
        add_variable(program, address->node, address->offset, &extents, &seen);
    merge_extents(&extents);
    size_t variables = extents.count;
    VEC_EACH (address, *taken)
        take_address(&extents, variables, address->offset,
                     program->nodes.items[address->node].stack);
    if (!program->functions.items[function].is_optimised && extents.count > variables)
        separate_temporaries(extents.items + variables, extents.count - variables);
    merge_extents(&extents);
    program->functions.items[function].objects = (Span){program->objects.count, extents.count};
    VEC_EACH (extent, extents)
        new_object(program, (Object){.kind = OBJECT_FRAME,
                                     .owner = function,
                                     .start = (int64_t)extent->start - BIAS,
                                     .end = (int64_t)extent->end - BIAS,
                                     .declared = extent->declared,
                                     .is_private = !extent->is_taken});
    map_free(&seen);
    free(extents.items);
}

static int compare_with_object(const void *offset, const void *item)
{
    const Object *object = item;
    return *(const int64_t *)offset < object->start ? -1 : *(const int64_t *)offset >= object->end;
}

ObjectId frame_object_at(const Program *program, FunctionId function, int64_t offset)
{
    Span span = program->functions.items[function].objects;
    const Object *object = bsearch(&offset, program->objects.items + span.first, span.count,
                                   sizeof *object, compare_with_object);
    return object ? (ObjectId)(object - program->objects.items) : NO_ID;
}
