#include "offline/dataflow/sdg/channels.h"

#include "offline/dataflow/solvers/escaping.h"

enum {
    MAX_ALOCS_APART = 24,
    MAX_UNESCAPED_CHANNELS = 256,
    /* How often channels may be passed, over all calls: this many times, and so many for each. */
    SPARE_PASSINGS = 40000,
    PASSINGS_PER_CALL = 4
};

static ObjectId object_of(const Channels *channels, ChannelId channel)
{
    const Alocs *alocs = channels->alocs;
    return alocs->all.items[channels->all.items[channel].aloc].object;
}

static void add_aloc(Channels *channels, AlocId id, ChannelId channel)
{
    const Alocs *alocs = channels->alocs;
    const Aloc *aloc = &alocs->all.items[id];
    ObjectId object = aloc->object;
    bool is_stored = bits_have(alocs->points_to->stored, object) ||
                     alocs->program->objects.items[aloc->object].kind < OBJECT_STATIC ||
                     alocs->program->objects.items[aloc->object].kind == OBJECT_HEAP;
    channels->of_aloc[id] = channel;
    if (channel == channels->all.count) {
        VEC_PUSH(channels->all, (Channel){.aloc = id,
                                          .owner = aloc->owner,
                                          .has_several = aloc->is_collapsed,
                                          .is_escaping = aloc->is_escaping,
                                          .is_stored = is_stored});
        return;
    }
    Channel *shared = &channels->all.items[channel];
    bool is_same_group = object_of(channels, channel) == object;
    shared->owner = shared->owner == aloc->owner ? aloc->owner : NO_ID;
    shared->has_several = true;
    shared->is_escaping &= aloc->is_escaping && is_same_group;
    shared->is_stored |= is_stored || !is_same_group;
}

static void number_alocs(Channels *channels)
{
    const Alocs *alocs = channels->alocs;
    Map of_group = {0};
    Ids unescaped = {0};
    size_t overflow = 0;
    for (AlocId id = 0; id < alocs->all.count; id++) {
        const Aloc *aloc = &alocs->all.items[id];
        ObjectId object = aloc->object;
        bool is_grouped =
            !aloc->is_collapsed && alocs->of_object[aloc->object].count > MAX_ALOCS_APART;
        uintptr_t known = is_grouped ? map_get(&of_group, object, 0) : 0;
        ChannelId channel = known ? known - 1 : channels->all.count;
        if (aloc->occurrences.count == 0)
            continue;
        if (!known && !aloc->is_escaping && unescaped.count == MAX_UNESCAPED_CHANNELS)
            channel =
                unescaped
                    .items[MAX_UNESCAPED_CHANNELS - 1 - overflow++ % (MAX_UNESCAPED_CHANNELS / 2)];
        else if (!known && !aloc->is_escaping)
            VEC_PUSH(unescaped, channel);
        if (is_grouped)
            map_put(&of_group, object, 0, channel + 1);
        add_aloc(channels, id, channel);
    }
    free(unescaped.items);
    map_free(&of_group);
}

static void note_occurrences(Channels *channels)
{
    const Program *program = channels->alocs->program;
    VEC_EACH (occurrence, channels->alocs->occurrences) {
        ChannelId channel = channels->of_aloc[occurrence->aloc];
        const ChannelUse *use = &channels->uses[program->blocks.items[occurrence->block].function];
        bits_add(use->accessed, channel);
        if (occurrence->kind != OCCURRENCE_USE)
            bits_add(use->modified, channel);
        if (channels->all.items[channel].is_stored ||
            !pointer_is_parameter(program,
                                  program->accesses.items[occurrence->access].address.pointer))
            bits_add(use->named, channel);
    }
}

bool channel_passes(const Channels *channels, ChannelId id, const CallEdge *call_edge)
{
    const Channel *channel = &channels->all.items[id];
    const ChannelUse *use = &channels->uses[call_edge->callee];
    return bits_have(use->accessed, id) && call_edge->callee != channel->owner &&
           ((bits_have(use->named, id) && !channel->is_escaping) ||
            is_escaping_at(channels->alocs, call_edge->call, object_of(channels, id)));
}

static bool is_named_in_call(const Channels *channels, ChannelId channel, CallId call)
{
    const Program *program = channels->alocs->program;
    NodeId node = program->calls.items[call].node;
    SPAN_ITEMS (input, program->inputs,
                node == NO_ID ? (Span){0} : program->nodes.items[node].inputs)
        if (input->role == ROLE_ARGUMENT && input->is_live &&
            !pointer_is_parameter(program, input->passed.pointer) &&
            may_point_to(channels->alocs->points_to, input->passed.pointer,
                         object_of(channels, channel)))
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

static bool pass_to_caller(Channels *channels, const CallEdge *call_edge)
{
    const Program *program = channels->alocs->program;
    FunctionId function = call_function(program, call_edge->call);
    const ChannelUse *callee = &channels->uses[call_edge->callee],
                     *caller = &channels->uses[function];
    bool has_grown =
        include(channels->halts, function, bits_have(channels->halts, call_edge->callee));
    BITS_EACH (id, callee->accessed, channels->all.count) {
        if (!channel_passes(channels, id, call_edge))
            continue;
        has_grown |= include(caller->accessed, id, true);
        has_grown |= include(caller->modified, id, bits_have(callee->modified, id));
        if (!bits_have(caller->named, id))
            has_grown |= include(caller->named, id,
                                 bits_have(callee->named, id) ||
                                     is_named_in_call(channels, id, call_edge->call));
    }
    return has_grown;
}

bool call_may_halt(const Channels *channels, const Call *call)
{
    const Program *program = channels->alocs->program;
    bool returns = false;
    LIST_EACH (edge, program->edges_out, call->block) {
        if (program->edges.items[*edge].is_abnormal)
            return true;
        returns = true;
    }
    SPAN_ITEMS (call_edge, program->call_edges, call->call_edges)
        if (bits_have(channels->halts, call_edge->callee))
            return true;
    return !returns && !block_is_compilers_trap(program, call->block);
}

static void find_uses(Channels *channels)
{
    const Program *program = channels->alocs->program;
    size_t count = channels->all.count;
    for (FunctionId id = 0; id < program->functions.count; id++)
        channels->uses[id] = (ChannelUse){bits_new(count), bits_new(count), bits_new(count)};
    note_occurrences(channels);
    Bits *is_settled = bits_new(program->functions.count);
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        VEC_EACH (function, program->callees_first) {
            if (!include(is_settled, *function, true))
                continue;
            LIST_EACH (id, program->callers, *function)
                if (pass_to_caller(channels, &program->call_edges.items[*id])) {
                    bits_remove(is_settled,
                                call_function(program, program->call_edges.items[*id].call));
                    has_grown = true;
                }
        }
    }
    free(is_settled);
}

static void free_uses(Channels *channels)
{
    for (size_t i = 0; channels->uses && i < channels->alocs->program->functions.count; i++) {
        free(channels->uses[i].accessed);
        free(channels->uses[i].modified);
        free(channels->uses[i].named);
    }
}

typedef struct {
    ChannelId channel;
    uint32_t passings;
} Cost;

static int compare_costs(const void *left, const void *right)
{
    const Cost *a = left, *b = right;
    return a->passings != b->passings ? compare_numbers(a->passings, b->passings)
                                      : compare_numbers(a->channel, b->channel);
}

/* The channels that the budget has no room for. Those that go everywhere are the costliest, and
 * soon depend on each other anyway. */
static Bits *find_costliest(const Channels *channels)
{
    const Program *program = channels->alocs->program;
    size_t count = channels->all.count, total = 0;
    VEC(Cost) costs = {0};
    for (ChannelId id = 0; id < count; id++)
        VEC_PUSH(costs, (Cost){.channel = id});
    VEC_EACH (call_edge, program->call_edges)
        BITS_EACH (id, channels->uses[call_edge->callee].accessed, count)
            costs.items[id].passings += channel_passes(channels, id, call_edge);
    VEC_SORT(costs, compare_costs);
    Bits *costliest = bits_new(count);
    VEC_EACH (cost, costs)
        include(costliest, cost->channel,
                (total += cost->passings) >
                    SPARE_PASSINGS + PASSINGS_PER_CALL * program->call_edges.count);
    free(costs.items);
    return costliest;
}

static void join_channels(Channels *channels, const Bits *joined)
{
    size_t count = channels->all.count;
    ChannelId *renumbered = allocate(count, sizeof(ChannelId)), first = bits_next(joined, count, 0),
              next = 0;
    for (ChannelId id = 0; id < count; id++)
        renumbered[id] = id > first && bits_have(joined, id) ? renumbered[first] : next++;
    channels->all.count = 0;
    for (AlocId id = 0; id < channels->alocs->all.count; id++)
        if (channels->alocs->all.items[id].occurrences.count > 0)
            add_aloc(channels, id, renumbered[channels->of_aloc[id]]);
    free(renumbered);
}

void channels_build(Channels *channels, const Alocs *alocs)
{
    const Program *program = alocs->program;
    *channels = (Channels){.alocs = alocs,
                           .of_aloc = allocate(alocs->all.count, sizeof(ChannelId)),
                           .uses = allocate(program->functions.count, sizeof(ChannelUse)),
                           .halts = bits_new(program->functions.count)};
    number_alocs(channels);
    for (CallId id = 0; id < program->calls.count; id++)
        include(channels->halts, call_function(program, id),
                call_may_halt(channels, &program->calls.items[id]));
    find_uses(channels);
    Bits *costliest = find_costliest(channels);
    if (bits_next(costliest, channels->all.count, 0) < channels->all.count) {
        join_channels(channels, costliest);
        free_uses(channels);
        find_uses(channels);
    }
    free(costliest);
}

void channels_free(Channels *channels)
{
    free_uses(channels);
    free(channels->uses);
    free(channels->of_aloc);
    free(channels->halts);
    free(channels->all.items);
}
