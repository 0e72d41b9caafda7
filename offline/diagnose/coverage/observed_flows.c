/* Which of the possible flows a test's recording shows. */
#include "offline/diagnose/coverage/observation.h"

static bool has_taken(const Observation *observation, NodeId use, NodeId to)
{
    const Program *program = &observation->analysis->program;
    if (to == NO_ID)
        return true;
    LIST_EACH (id, program->edges_out,
               program->nodes.items[program->nodes.items[use].decides].block)
        if (program->edges.items[*id].to == program->nodes.items[to].block)
            return bits_have(observation->edges_taken, *id);
    return false;
}

static bool is_own_definition(const Program *program, const Input *input, NodeId node)
{
    SPAN_ITEMS (definition, program->definitions, input->definitions)
        if (*definition == node)
            return program->nodes.items[node].call == NO_ID;
    return false;
}

/* Lists the nodes that may make the result of a call, in the functions that it enters. False if an
 * indirect call is among them, so that any node may. */
static bool list_producers(const Program *program, NodeId call, Map *producers)
{
    Ids pending = {0};
    bool is_closed = true;
    VEC_PUSH(pending, call);
    while (is_closed && pending.count > 0) {
        CallId id = program->nodes.items[pending.items[--pending.count]].call;
        if (id == NO_ID)
            continue;
        is_closed = !program->calls.items[id].is_indirect;
        SPAN_ITEMS (call_edge, program->call_edges, program->calls.items[id].call_edges)
            SPAN_ITEMS (input, program->inputs, program->functions.items[call_edge->callee].inputs)
                SPAN_ITEMS (inner, program->definitions,
                            input->role == ROLE_RESULT && input->is_live ? input->definitions
                                                                         : (Span){0})
                    if (*inner != FROM_ENTRY && map_add(producers, call, *inner))
                        VEC_PUSH(pending, *inner);
    }
    free(pending.items);
    return is_closed;
}

/* Whether the result of the node `call` can have been made by `source`. */
static bool relays(Observation *observation, NodeId call, NodeId source)
{
    const Program *program = &observation->analysis->program;
    if (source == NO_ID)
        return program->calls.items[program->nodes.items[call].call].library != NULL;
    if (!bits_have(observation->knows_producers, call)) {
        bits_add(observation->knows_producers, call);
        if (!list_producers(program, call, &observation->producers))
            bits_add(observation->has_any_producer, call);
    }
    return call == source || bits_have(observation->has_any_producer, call) ||
           map_get(&observation->producers, call, source);
}

/* The recorder sees no use where a value is only handed on. What ran has to settle it. */
static bool must_have_carried(const Observation *observation, NodeId definition, const Input *input)
{
    const Program *program = &observation->analysis->program;
    bool is_own = false;
    size_t rivals = 0;
    SPAN_ITEMS (other, program->definitions, input->definitions) {
        is_own |= *other == definition;
        rivals +=
            *other != definition && (*other == FROM_ENTRY || bits_have(observation->ran, *other));
    }
    return (definition == FROM_ENTRY || bits_have(observation->ran, definition)) &&
           (!is_own || rivals == 0);
}

static bool carries(void *context, NodeId definition, const Input *input, NodeId use, NodeId to)
{
    Observation *observation = context;
    const Program *program = &observation->analysis->program;
    if (input && input->role != ROLE_OPERAND)
        return bits_have(observation->ran, use) &&
               must_have_carried(observation, definition, input);
    bool is_call = definition != FROM_ENTRY && program->nodes.items[definition].call != NO_ID;
    if (input && is_call && program->calls.items[program->nodes.items[definition].call].library)
        return bits_have(observation->ran, use) && has_taken(observation, use, to) &&
               must_have_carried(observation, definition, input);
    bool is_relayed = input && (definition == FROM_ENTRY || is_call);
    Span candidates = is_relayed ? observation->pairs_at[use]
                                 : observation_pairs_near(observation, use, definition);
    SPAN_ITEMS (pair, observation->pairs, candidates) {
        if (pair->reg != (input ? input->reg : NO_REGISTER) ||
            !(pair->to == NO_ID ? has_taken(observation, use, to) : to == NO_ID || pair->to == to))
            continue;
        if (input && definition == FROM_ENTRY ? !is_own_definition(program, input, pair->definition)
            : input && is_call                ? bits_have(observation->ran, definition) &&
                                     relays(observation, definition, pair->definition)
                               : pair->definition == definition)
            return true;
    }
    return false;
}

/* A recorded pair does not say which of a library call's accesses it is. Where the analysis links
 * the two nodes, it is taken to know. */
static bool may_be_pair(Analysis *analysis, AccessId write, AccessId read)
{
    const Program *program = &analysis->program;
    if (!may_overlap(&analysis->aliasing, write, read))
        return false;
    if (ids_include(analysis_reaching(analysis, read), write))
        return true;
    SPAN_EACH (other, program->nodes.items[program->accesses.items[read].node].accesses)
        SPAN_EACH (source, program->nodes.items[program->accesses.items[write].node].accesses)
            if (ids_include(analysis_reaching(analysis, other), source))
                return false;
    return true;
}

/* A node with one write and one read leaves no doubt, whatever the analysis thinks of them. */
static void list_seen(void *context, AccessId read, Listings *found)
{
    const Observation *observation = context;
    const Program *program = &observation->analysis->program;
    NodeId use = program->accesses.items[read].node, last = NO_ID;
    SPAN_ITEMS (pair, observation->pairs, observation->pairs_at[use]) {
        if (pair->reg != NO_REGISTER || pair->definition == NO_ID || pair->definition == last)
            continue;
        const Node *definition = &program->nodes.items[last = pair->definition];
        bool is_plain = definition->call == NO_ID && program->nodes.items[use].call == NO_ID;
        SPAN_EACH (write, definition->accesses)
            if (program->accesses.items[write].is_definition &&
                (is_plain || may_be_pair(observation->analysis, write, read)))
                VEC_PUSH(*found, (Listing){write, 0});
    }
}

static uint32_t step_of(void *context, CallEdgeId call_edge)
{
    return bits_have(((const Observation *)context)->call_edges_taken, call_edge) ? 0 : NO_ID;
}

FlowFilter observation_filter(Observation *observation)
{
    return (FlowFilter){
        .context = observation, .definitions = list_seen, .carries = carries, .step_of = step_of};
}
