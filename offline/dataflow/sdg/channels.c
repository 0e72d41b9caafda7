#include "offline/dataflow/sdg/channels.h"

#include "offline/dataflow/solvers/escaping.h"

enum {
    MAX_CELLS_APART = 24,
    MAX_UNLENT_CHANNELS = 256,
    /* How often channels may be passed, over all calls: this many times, and so many for each. */
    SPARE_PASSINGS = 40000,
    PASSINGS_PER_CALL = 4
};

static ObjectId leader_of(const Channels *channels, ChannelId channel)
{
    const Cells *cells = channels->cells;
    return cells->points_to->leaders[cells->all.items[channels->all.items[channel].cell].object];
}

static void add_cell(Channels *channels, CellId id, ChannelId channel)
{
    const Cells *cells = channels->cells;
    const Cell *cell = &cells->all.items[id];
    ObjectId leader = cells->points_to->leaders[cell->object];
    bool is_stored = bits_have(cells->points_to->stored, leader) ||
                     cells->program->objects.items[cell->object].kind < OBJECT_STATIC ||
                     cells->program->objects.items[cell->object].kind == OBJECT_HEAP;
    channels->of_cell[id] = channel;
    if (channel == channels->all.count) {
        VEC_PUSH(channels->all,
                 (Channel){id, cell->owner, cell->is_loose, cell->is_lent, is_stored});
        return;
    }
    Channel *shared = &channels->all.items[channel];
    bool is_same_group = leader_of(channels, channel) == leader;
    shared->owner = shared->owner == cell->owner ? cell->owner : NO_ID;
    shared->has_several = true;
    shared->is_lent &= cell->is_lent && is_same_group;
    shared->is_stored |= is_stored || !is_same_group;
}

static void number_cells(Channels *channels)
{
    const Cells *cells = channels->cells;
    Map of_group = {0};
    Ids unlent = {0};
    size_t overflow = 0;
    for (CellId id = 0; id < cells->all.count; id++) {
        const Cell *cell = &cells->all.items[id];
        ObjectId leader = cells->points_to->leaders[cell->object];
        bool is_grouped = lists_count(&cells->points_to->members, leader) > 1 ||
                          cells->of_object[cell->object].count > MAX_CELLS_APART;
        uintptr_t known = is_grouped ? map_get(&of_group, leader, 0) : 0;
        ChannelId channel = known ? known - 1 : channels->all.count;
        if (cell->touches.count == 0)
            continue;
        if (!known && !cell->is_lent && unlent.count == MAX_UNLENT_CHANNELS)
            channel =
                unlent.items[MAX_UNLENT_CHANNELS - 1 - overflow++ % (MAX_UNLENT_CHANNELS / 2)];
        else if (!known && !cell->is_lent)
            VEC_PUSH(unlent, channel);
        if (is_grouped)
            map_put(&of_group, leader, 0, channel + 1);
        add_cell(channels, id, channel);
    }
    free(unlent.items);
    map_free(&of_group);
}

static void note_touches(Channels *channels)
{
    const Program *program = channels->cells->program;
    VEC_EACH (touch, channels->cells->touches) {
        ChannelId channel = channels->of_cell[touch->cell];
        const ChannelUse *use = &channels->uses[program->blocks.items[touch->block].routine];
        bits_add(use->touched, channel);
        if (touch->kind != TOUCH_USE)
            bits_add(use->modified, channel);
        if (channels->all.items[channel].is_stored ||
            !pointer_is_parameter(program, program->accesses.items[touch->access].address.pointer))
            bits_add(use->named, channel);
    }
}

bool channel_passes(const Channels *channels, ChannelId id, const Binding *binding)
{
    const Channel *channel = &channels->all.items[id];
    const ChannelUse *use = &channels->uses[binding->callee];
    return bits_have(use->touched, id) && binding->callee != channel->owner &&
           ((bits_have(use->named, id) && !channel->is_lent) ||
            is_lent_at(channels->cells, binding->call, leader_of(channels, id)));
}

static bool is_named_in_call(const Channels *channels, ChannelId channel, CallId call)
{
    const Program *program = channels->cells->program;
    NodeId node = program->calls.items[call].node;
    SPAN_ITEMS (input, program->inputs,
                node == NO_ID ? (Span){0} : program->nodes.items[node].inputs)
        if (input->role == ROLE_ARGUMENT && input->is_live &&
            !pointer_is_parameter(program, input->passed.pointer) &&
            may_point_to(channels->cells->points_to, input->passed.pointer,
                         leader_of(channels, channel)))
            return true;
    return false;
}

/* Tells whether it is new. */
static bool include(Bits *bits, size_t member, bool is_wanted)
{
    bool is_new = is_wanted && !bits_have(bits, member);
    if (is_new)
        bits_add(bits, member);
    return is_new;
}

static bool pass_to_caller(Channels *channels, const Binding *binding)
{
    const Program *program = channels->cells->program;
    RoutineId routine = call_routine(program, binding->call);
    const ChannelUse *callee = &channels->uses[binding->callee], *caller = &channels->uses[routine];
    bool has_grown = include(channels->halts, routine, bits_have(channels->halts, binding->callee));
    BITS_EACH (id, callee->touched, channels->all.count) {
        if (!channel_passes(channels, id, binding))
            continue;
        has_grown |= include(caller->touched, id, true);
        has_grown |= include(caller->modified, id, bits_have(callee->modified, id));
        if (!bits_have(caller->named, id))
            has_grown |= include(caller->named, id,
                                 bits_have(callee->named, id) ||
                                     is_named_in_call(channels, id, binding->call));
    }
    return has_grown;
}

bool call_may_halt(const Channels *channels, const Call *call)
{
    const Program *program = channels->cells->program;
    bool returns = false;
    LIST_EACH (edge, program->edges_out, call->block) {
        if (program->edges.items[*edge].is_abnormal)
            return true;
        returns = true;
    }
    SPAN_ITEMS (binding, program->bindings, call->bindings)
        if (bits_have(channels->halts, binding->callee))
            return true;
    return !returns && !block_is_compilers_trap(program, call->block);
}

static void find_uses(Channels *channels)
{
    const Program *program = channels->cells->program;
    size_t count = channels->all.count;
    for (RoutineId id = 0; id < program->routines.count; id++)
        channels->uses[id] = (ChannelUse){bits_new(count), bits_new(count), bits_new(count)};
    note_touches(channels);
    Bits *is_settled = bits_new(program->routines.count);
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        VEC_EACH (routine, program->callees_first) {
            if (!include(is_settled, *routine, true))
                continue;
            LIST_EACH (id, program->callers, *routine)
                if (pass_to_caller(channels, &program->bindings.items[*id])) {
                    bits_remove(is_settled,
                                call_routine(program, program->bindings.items[*id].call));
                    has_grown = true;
                }
        }
    }
    free(is_settled);
}

static void free_uses(Channels *channels)
{
    for (size_t i = 0; channels->uses && i < channels->cells->program->routines.count; i++) {
        free(channels->uses[i].touched);
        free(channels->uses[i].modified);
        free(channels->uses[i].named);
    }
}

static int compare_costs(const void *left, const void *right)
{
    const Listing *a = left, *b = right;
    return a->key != b->key ? compare_numbers(a->key, b->key) : compare_numbers(a->item, b->item);
}

/* The channels that the budget has no room for. Those that go everywhere are the dearest, and
 * soon depend on each other anyway. */
static Bits *find_dearest(const Channels *channels)
{
    const Program *program = channels->cells->program;
    size_t count = channels->all.count, total = 0;
    Listings costs = {allocate(count, sizeof(Listing)), count, count};
    for (ChannelId id = 0; id < count; id++)
        costs.items[id].item = id;
    VEC_EACH (binding, program->bindings)
        BITS_EACH (id, channels->uses[binding->callee].touched, count)
            costs.items[id].key += channel_passes(channels, id, binding);
    VEC_SORT(costs, compare_costs);
    Bits *dearest = bits_new(count);
    VEC_EACH (cost, costs)
        include(dearest, cost->item,
                (total += cost->key) >
                    SPARE_PASSINGS + PASSINGS_PER_CALL * program->bindings.count);
    free(costs.items);
    return dearest;
}

static void join_channels(Channels *channels, const Bits *joined)
{
    size_t count = channels->all.count;
    ChannelId *renumbered = allocate(count, sizeof(ChannelId)), first = bits_next(joined, count, 0),
              next = 0;
    for (ChannelId id = 0; id < count; id++)
        renumbered[id] = id > first && bits_have(joined, id) ? renumbered[first] : next++;
    channels->all.count = 0;
    for (CellId id = 0; id < channels->cells->all.count; id++)
        if (channels->cells->all.items[id].touches.count > 0)
            add_cell(channels, id, renumbered[channels->of_cell[id]]);
    free(renumbered);
}

void channels_build(Channels *channels, const Cells *cells)
{
    const Program *program = cells->program;
    *channels = (Channels){.cells = cells,
                           .of_cell = allocate(cells->all.count, sizeof(ChannelId)),
                           .uses = allocate(program->routines.count, sizeof(ChannelUse)),
                           .halts = bits_new(program->routines.count)};
    number_cells(channels);
    for (CallId id = 0; id < program->calls.count; id++)
        include(channels->halts, call_routine(program, id),
                call_may_halt(channels, &program->calls.items[id]));
    find_uses(channels);
    Bits *dearest = find_dearest(channels);
    if (bits_next(dearest, channels->all.count, 0) < channels->all.count) {
        join_channels(channels, dearest);
        free_uses(channels);
        find_uses(channels);
    }
    free(dearest);
}

void channels_free(Channels *channels)
{
    free_uses(channels);
    free(channels->uses);
    free(channels->of_cell);
    free(channels->halts);
    free(channels->all.items);
}
