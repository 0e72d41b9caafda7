/* Builds one function's part of the graph, without summary edges. */
#include <assert.h>

#include "offline/dataflow/ir/reaching.h"
#include "offline/dataflow/sdg/sdg.h"

typedef struct {
    Sdg *sdg;
    const Program *program;
    FunctionId function;
    Interface formals;
    Ids channels;
    Events events;
    Ids users, user_channels; /* by the events' ids for uses */
} Builder;

static PointId add_points(Builder *builder, PointKind kind, uint32_t owner, size_t count)
{
    for (size_t i = 0; i < count; i++)
        VEC_PUSH(builder->sdg->points, (Point){kind, builder->function, owner, {NO_ID, NO_ID}});
    return builder->sdg->points.count - count;
}

void sdg_connect(Sdg *sdg, PointId from, PointId to, unsigned traits)
{
    Point *points = sdg->points.items;
    assert(points[from].function == points[to].function);
    VEC_PUSH(sdg->dependences, (SdgEdge){.ends = {[SDG_BACKWARD] = from, [SDG_FORWARD] = to},
                                         .next = {[SDG_BACKWARD] = points[to].first[SDG_BACKWARD],
                                                  [SDG_FORWARD] = points[from].first[SDG_FORWARD]},
                                         .is_control = traits & SDG_CONTROL,
                                         .is_step = traits & SDG_STEP});
    points[to].first[SDG_BACKWARD] = points[from].first[SDG_FORWARD] = sdg->dependences.count - 1;
}

static Interface add_interface(Builder *builder, const Ids *channels, PointKind in, uint32_t owner)
{
    PointKind out = in == POINT_FORMAL_IN ? POINT_FORMAL_OUT : POINT_ACTUAL_OUT;
    Interface interface = {.channels = {builder->sdg->channel_lists.count, channels->count}};
    VEC_EACH (channel, *channels)
        VEC_PUSH(builder->sdg->channel_lists, *channel);
    interface.first_in = add_points(builder, in, owner, FIXED_INS + channels->count);
    interface.first_out = add_points(builder, out, owner, FIXED_OUTS + channels->count);
    return interface;
}

static void add_call(Builder *builder, CallId id)
{
    Sdg *sdg = builder->sdg;
    const Call *call = &builder->program->calls.items[id];
    Ids channels = {0};
    SPAN_ITEMS (channel, sdg->channel_lists, builder->formals.channels)
        SPAN_ITEMS (call_edge, builder->program->call_edges, call->call_edges)
            if (channel_passes(&sdg->channels, *channel, call_edge)) {
                VEC_PUSH(channels, *channel);
                break;
            }
    Interface actuals = sdg->actuals[id] = add_interface(builder, &channels, POINT_ACTUAL_IN, id);
    if (call->node != NO_ID)
        sdg->of_node[call->node] = actuals.first_in;
    for (size_t i = 0; i < channels.count; i++)
        sdg_connect(sdg, actuals.first_in, actuals.first_in + FIXED_INS + i,
                    SDG_CONTROL | SDG_STEP);
    sdg_connect(sdg, call->call_edges.count ? actuals.first_out + SLOT_HALT : actuals.first_in,
                actuals.first_out + SLOT_RESULT, SDG_CONTROL);
    sdg_connect(sdg, actuals.first_in, actuals.first_out + SLOT_HALT, SDG_CONTROL);
    if (call->library && call_may_halt(&sdg->channels, call))
        sdg_connect(sdg, actuals.first_out + SLOT_RESULT, actuals.first_out + SLOT_HALT,
                    SDG_HANDS_ON);
    if (call->node == NO_ID)
        sdg_connect(sdg, actuals.first_out + SLOT_RESULT, builder->formals.first_out + SLOT_RESULT,
                    SDG_HANDS_ON);
    if (call_may_halt(&sdg->channels, call))
        sdg_connect(sdg, actuals.first_out + SLOT_HALT, builder->formals.first_out + SLOT_HALT,
                    SDG_HANDS_ON);
    free(channels.items);
}

static PointId value_of(const Sdg *sdg, NodeId node)
{
    CallId call = sdg->program->nodes.items[node].call;
    return call == NO_ID ? sdg->of_node[node] : sdg->actuals[call].first_out + SLOT_RESULT;
}

/* What a library is given decides what it returns and writes, and how it calls back. */
static PointId reader_of(const Sdg *sdg, NodeId node)
{
    CallId call = sdg->program->nodes.items[node].call;
    return call != NO_ID && sdg->program->calls.items[call].call_edges.count == 0
               ? value_of(sdg, node)
               : sdg->of_node[node];
}

static PointId consumer_of(const Sdg *sdg, const Input *input)
{
    if (input->role == ROLE_RESULT)
        return sdg->pdgs[node_function(sdg->program, input->node)].formals.first_out + SLOT_RESULT;
    return sdg->of_node[input->node] + (input->role == ROLE_ARGUMENT ? port_slot(input->port) : 0);
}

PointId sdg_value(Sdg *sdg, NodeId node)
{
    sdg_open(sdg, node_function(sdg->program, node));
    return value_of(sdg, node);
}

NodeId sdg_node_of(const Sdg *sdg, PointId id)
{
    const Point *point = &sdg->points.items[id];
    return point->kind == POINT_ACTUAL_IN || point->kind == POINT_ACTUAL_OUT
               ? sdg->program->calls.items[point->owner].node
               : point->owner;
}

/* Some parameters have no name, such as the address for a result. */
static bool saves_parameter(const Program *program, NodeId node)
{
    const Input *copied = node_copied_input(program, node);
    return copied && program->nodes.items[node].written_slot != NO_SLOT &&
           copied->definitions.count == 1 &&
           program->definitions.items[copied->definitions.first] == FROM_ENTRY;
}

/* Optimised code keeps values in registers that have no names, and passes parameters on as they
 * are. */
static bool is_source_dependence(const Program *program, NodeId definition, const Input *input)
{
    const Node *nodes = program->nodes.items;
    if (input->name && !nodes[input->node].receives_parameter)
        return true;
    if (definition == FROM_ENTRY)
        return input->role == ROLE_ARGUMENT;
    return saves_parameter(program, definition) ||
           (input->role != ROLE_RESULT && nodes[definition].line != nodes[input->node].line &&
            program->functions.items[node_function(program, definition)].is_optimised);
}

static void connect_input(Builder *builder, const Input *input)
{
    Sdg *sdg = builder->sdg;
    const Program *program = builder->program;
    PointId consumer = consumer_of(sdg, input), node = sdg->of_node[input->node];
    SPAN_ITEMS (definition, program->definitions, input->definitions) {
        unsigned traits =
            is_source_dependence(program, *definition, input) ? SDG_STEP : SDG_HANDS_ON;
        if (*definition != FROM_ENTRY)
            sdg_connect(sdg, value_of(sdg, *definition), consumer, traits);
        else if (input_entry_port(input) >= 0)
            sdg_connect(sdg, builder->formals.first_in + port_slot(input_entry_port(input)),
                        consumer, traits);
    }
    if (input->role != ROLE_ARGUMENT)
        return;
    sdg_connect(sdg, node, consumer, SDG_CONTROL);
    if (program->calls.items[program->nodes.items[input->node].call].library)
        sdg_connect(sdg, consumer, reader_of(sdg, input->node), SDG_HANDS_ON);
}

static void add_use(Builder *builder, ChannelId channel, BlockId block, PointId user)
{
    uint32_t unit = ids_position(&builder->channels, channel);
    VEC_PUSH(builder->events, (Event){unit, block, builder->users.count, false});
    VEC_PUSH(builder->users, user);
    VEC_PUSH(builder->user_channels, unit);
}

static void add_definition(Builder *builder, ChannelId channel, BlockId block, PointId definer)
{
    VEC_PUSH(builder->events,
             (Event){ids_position(&builder->channels, channel), block, definer, true});
}

static void add_access_events(Builder *builder, AccessId access)
{
    Sdg *sdg = builder->sdg;
    const Alocs *alocs = sdg->channels.alocs;
    NodeId node = builder->program->accesses.items[access].node;
    ChannelId last = NO_ID;
    LIST_EACH (id, alocs->of_access, access) {
        const Occurrence *occurrence = &alocs->occurrences.items[*id];
        ChannelId channel = sdg->channels.of_aloc[occurrence->aloc];
        if (channel == last)
            continue;
        last = channel;
        if (occurrence->kind == OCCURRENCE_USE) {
            add_use(builder, channel, occurrence->block, reader_of(sdg, node));
        } else if (occurrence->kind == OCCURRENCE_KILL &&
                   !sdg->channels.all.items[channel].has_several) {
            add_definition(builder, channel, occurrence->block, value_of(sdg, node));
        } else {
            PointId state = add_points(builder, POINT_STATE, node, 1);
            sdg_connect(sdg, value_of(sdg, node), state, SDG_HANDS_ON);
            add_use(builder, channel, occurrence->block, state);
            add_definition(builder, channel, occurrence->block, state);
        }
    }
}

static void add_call_events(Builder *builder, CallId id)
{
    Sdg *sdg = builder->sdg;
    const Call *call = &builder->program->calls.items[id];
    Interface actuals = sdg->actuals[id];
    for (uint32_t i = 0; i < actuals.channels.count; i++) {
        ChannelId channel = sdg->channel_lists.items[actuals.channels.first + i];
        PointId in = actuals.first_in + FIXED_INS + i, out = actuals.first_out + FIXED_OUTS + i;
        bool may_change = false, may_stay = call_can_be_skipped(call);
        SPAN_ITEMS (call_edge, builder->program->call_edges, call->call_edges) {
            bool changes = channel_passes(&sdg->channels, channel, call_edge) &&
                           bits_have(sdg->channels.uses[call_edge->callee].modified, channel);
            may_change |= changes;
            may_stay |= !changes;
        }
        add_use(builder, channel, call->block, in);
        if (!may_change)
            continue;
        sdg_connect(sdg, actuals.first_out + SLOT_HALT, out, SDG_CONTROL | SDG_STEP);
        if (may_stay)
            sdg_connect(sdg, in, out, SDG_HANDS_ON);
        add_definition(builder, channel, call->block, out);
    }
}

/* A function's own variable comes from no caller, unless it is an argument on the stack. */
static PointId source_on_entry(const Builder *builder, uint32_t unit)
{
    const Sdg *sdg = builder->sdg;
    const Channel *channel =
        &sdg->channels.all.items[sdg->channel_lists.items[builder->formals.channels.first + unit]];
    const Object *object =
        &builder->program->objects.items[sdg->channels.alocs->all.items[channel->aloc].object];
    bool is_argument = object->owner == builder->function && object->start >= 0;
    return is_argument || (channel->has_several && channel->owner != builder->function)
               ? builder->formals.first_in + port_slot(REGISTER_PORTS)
               : NO_ID;
}

/* The other users of a channel carry it past a write, into a call or out of the function. */
static bool reads_channel(const Sdg *sdg, PointId user)
{
    const Point *point = &sdg->points.items[user];
    return point->kind == POINT_NODE || point->kind == POINT_ACTUAL_OUT ||
           (point->kind == POINT_ACTUAL_IN && user == sdg->actuals[point->owner].first_in);
}

static void connect_channels(Builder *builder)
{
    Sdg *sdg = builder->sdg;
    const Program *program = builder->program;
    Span blocks = program->functions.items[builder->function].blocks,
         channels = builder->formals.channels;
    SPAN_EACH (id, blocks) {
        const Block *block = &program->blocks.items[id];
        bool is_exit = id == blocks.first + BLOCK_RETURN || id == blocks.first + BLOCK_THROW;
        for (uint32_t i = 0; is_exit && i < channels.count; i++)
            add_use(builder, sdg->channel_lists.items[channels.first + i], id,
                    builder->formals.first_out + FIXED_OUTS + i);
        SPAN_ITEMS (node, program->nodes, block->nodes)
            SPAN_EACH (access, node->accesses)
                add_access_events(builder, access);
        if (block->call != NO_ID)
            add_call_events(builder, block->call);
    }
    Listings found = {0};
    find_reaching(program, builder->function, &builder->events, channels.count, 0, &found);
    VEC_EACH (pair, found) {
        uint32_t unit = builder->user_channels.items[pair->key];
        PointId user = builder->users.items[pair->key];
        unsigned traits = reads_channel(sdg, user) ? SDG_STEP : SDG_HANDS_ON;
        sdg_connect(sdg,
                    pair->item == FROM_ENTRY ? builder->formals.first_in + FIXED_INS + unit
                                             : pair->item,
                    user, traits);
        if (pair->item == FROM_ENTRY && source_on_entry(builder, unit) != NO_ID)
            sdg_connect(sdg, source_on_entry(builder, unit), user, traits);
    }
    free(found.items);
}

ControlGraph sdg_control(const Sdg *sdg, FunctionId function, ControlKind kind)
{
    const Program *program = sdg->program;
    Span blocks = program->functions.items[function].blocks;
    ControlGraph graph = {0};
    SPAN_EACH (id, blocks) {
        BasicBlock block = {0};
        CallId call = kind == CONTROL_OF_CALLS ? program->blocks.items[id].call : NO_ID;
        LIST_EACH (edge, program->edges_out, id)
            if ((kind == CONTROL_OF_CALLS || !program->edges.items[*edge].is_abnormal) &&
                !block_is_compilers_trap(program, program->edges.items[*edge].to))
                VEC_PUSH(block.successors, program->edges.items[*edge].to - blocks.first);
        if (block.successors.count == 0 ||
            (call != NO_ID && call_may_halt(&sdg->channels, &program->calls.items[call])))
            VEC_PUSH(block.successors, blocks.count);
        VEC_PUSH(graph, block);
    }
    control_graph_find_controllers(&graph, &(Ids){&(uint32_t){BLOCK_ENTRY}, 1, 1});
    return graph;
}

/* The point that decides which way a block is left; NO_ID for an empty one. */
static PointId decider_of(const Builder *builder, BlockId block)
{
    CallId call = builder->program->blocks.items[block].call;
    NodeId last = block_last(builder->program, block);
    return call != NO_ID   ? builder->sdg->actuals[call].first_out + SLOT_HALT
           : last != NO_ID ? builder->sdg->of_node[last]
                           : NO_ID;
}

static void control_block(Builder *builder, PointId decider, BlockId id)
{
    const Block *block = &builder->program->blocks.items[id];
    if (decider == NO_ID)
        return;
    SPAN_EACH (node, block->nodes)
        sdg_connect(builder->sdg, decider, builder->sdg->of_node[node], SDG_CONTROL | SDG_STEP);
    if (block->nodes.count == 0 && block->call != NO_ID)
        sdg_connect(builder->sdg, decider, builder->sdg->actuals[block->call].first_in,
                    SDG_CONTROL | SDG_STEP);
}

/* Code outside the program calls what it likes, however the last call ended. */
static bool stands_for_any_calls(const Program *program, BlockId block)
{
    if (program->functions.items[program->blocks.items[block].function].is_synthetic_caller)
        LIST_EACH (edge, program->edges_out, block)
            if (program->edges.items[*edge].to == block)
                return true;
    return false;
}

static void connect_control(Builder *builder)
{
    const Program *program = builder->program;
    Span blocks = program->functions.items[builder->function].blocks;
    ControlGraph graph = sdg_control(builder->sdg, builder->function, CONTROL_OF_CALLS);
    SPAN_EACH (id, blocks) {
        const BasicBlock *block = &graph.items[id - blocks.first];
        if (block->depends_on_entry)
            control_block(builder, builder->formals.first_in, id);
        VEC_EACH (controller, block->controllers)
            control_block(builder,
                          stands_for_any_calls(program, blocks.first + *controller)
                              ? builder->formals.first_in
                              : decider_of(builder, blocks.first + *controller),
                          id);
        /* What a handler or a second return from setjmp gets, it gets from the call that threw. */
        LIST_EACH (edge, program->edges_in, id)
            if (program->edges.items[*edge].is_abnormal)
                control_block(builder, decider_of(builder, program->edges.items[*edge].from), id);
    }
    control_graph_free(&graph);
}

void sdg_build_function(Sdg *sdg, FunctionId id)
{
    const Program *program = sdg->program;
    const Function *function = &program->functions.items[id];
    Builder builder = {.sdg = sdg, .program = program, .function = id};
    BITS_EACH (channel, sdg->channels.uses[id].accessed, sdg->channels.all.count)
        VEC_PUSH(builder.channels, channel);
    Pdg *pdg = &sdg->pdgs[id];
    pdg->formals = builder.formals =
        add_interface(&builder, &builder.channels, POINT_FORMAL_IN, NO_ID);
    pdg->summary =
        bits_new((FIXED_INS + builder.channels.count) * (FIXED_OUTS + builder.channels.count));
    SPAN_ITEMS (block, program->blocks, function->blocks) {
        SPAN_EACH (node, block->nodes)
            if (program->nodes.items[node].call == NO_ID)
                sdg->of_node[node] = add_points(&builder, POINT_NODE, node, 1);
        if (block->call != NO_ID)
            add_call(&builder, block->call);
    }
    SPAN_ITEMS (input, program->inputs, function->inputs)
        if (input->is_live)
            connect_input(&builder, input);
    connect_channels(&builder);
    connect_control(&builder);
    pdg->points = (Span){pdg->formals.first_in, sdg->points.count - pdg->formals.first_in};
    free(builder.channels.items);
    free(builder.events.items);
    free(builder.users.items);
    free(builder.user_channels.items);
}
