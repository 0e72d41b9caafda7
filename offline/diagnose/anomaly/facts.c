#include "offline/diagnose/anomaly/facts.h"

#include <assert.h>
#include <string.h>

/* A location is a number. In rising order, so that sorted facts have shared memory last:
 *
 *     a private frame slot     its offset, which fits in 32 bits
 *     the result's register    RESULT_LOCATION
 *     an argument's register   PORT_LOCATION + the port
 *     shared memory            SHARED_LOCATION * (the object + 1) + the offset
 */
#define RESULT_LOCATION ((int64_t)INT32_MAX + 1)
#define PORT_LOCATION (RESULT_LOCATION + 1)
#define SHARED_LOCATION (INT64_C(1) << 40)
#define NO_LOCATION INT64_MAX

enum {
    MAX_COPIES = 4,
    MIN_RELEVANCE = 2
};

static_assert(sizeof(Facts) == (1 + 4 * MAX_FACTS) * sizeof(int64_t), "facts are hashed as bytes");

static Interval exactly(int64_t value)
{
    return (Interval){value, value, NONE_EXCLUDED};
}

static Interval get(const Facts *facts, int64_t location)
{
    for (int i = 0; i < facts->count; i++)
        if (facts->items[i].location == location)
            return facts->items[i].values;
    return ANY_VALUE;
}

static void forget(Facts *facts, int64_t at)
{
    memmove(&facts->items[at], &facts->items[at + 1], (--facts->count - at) * sizeof *facts->items);
    facts->items[facts->count] = (struct Fact){0};
}

static int position_of(const Facts *facts, int64_t location)
{
    int at = 0;
    while (at < facts->count && facts->items[at].location < location)
        at++;
    return at;
}

/* They stay sorted. The newest is the likeliest to be tested next, so it always gets room. */
static void set(Facts *facts, int64_t location, Interval values)
{
    int at = position_of(facts, location);
    if (at < facts->count && facts->items[at].location == location)
        forget(facts, at);
    if (location == NO_LOCATION || memcmp(&values, &ANY_VALUE, sizeof values) == 0)
        return;
    if (facts->count == MAX_FACTS)
        forget(facts, 0);
    at = position_of(facts, location);
    memmove(&facts->items[at + 1], &facts->items[at], (facts->count++ - at) * sizeof *facts->items);
    facts->items[at] = (struct Fact){location, values};
}

static bool includes(Interval values, int64_t value)
{
    return values.least <= value && value <= values.most && value != values.excluded;
}

Interval interval_union(Interval a, Interval b)
{
    return (Interval){a.least < b.least ? a.least : b.least, a.most > b.most ? a.most : b.most,
                      includes(a, 0) || includes(b, 0) ? NONE_EXCLUDED : 0};
}

static int64_t sign_extended(int64_t value, unsigned size)
{
    return size == 1   ? (int8_t)value
           : size == 2 ? (int16_t)value
           : size == 4 ? (int32_t)value
                       : value;
}

static const Input *operand_input(const Program *program, NodeId node, Operand operand)
{
    return operand.kind == OPERAND_MEMORY
               ? node_slot_input(program, node)
               : node_register_input(program, node, operand.reg, ROLE_OPERAND);
}

static bool is_overwritten(const Program *program, const Input *slot, NodeId before)
{
    for (NodeId id = slot->node; id < before; id++)
        if (program->nodes.items[id].written_slot == slot->slot)
            return true;
    return false;
}

/* Of the shared memory that a node reads or writes. */
static int64_t shared_location(const Program *program, NodeId id, bool is_definition)
{
    const Node *node = &program->nodes.items[id];
    SPAN_ITEMS (access, program->accesses, node->accesses)
        if (access->is_definition == is_definition && access->is_certain && node->call == NO_ID &&
            access->object != NO_ID && !program->objects.items[access->object].is_private)
            return SHARED_LOCATION * (access->object + 1) + access->address.offset;
    return NO_LOCATION;
}

static bool writes_shared(const Program *program, const Node *node)
{
    SPAN_ITEMS (access, program->accesses, node->accesses)
        if (access->is_definition && node->written_slot == NO_SLOT)
            return true;
    return node->call != NO_ID;
}

static void forget_shared(Facts *facts)
{
    while (facts->count > 0 && facts->items[facts->count - 1].location >= SHARED_LOCATION)
        forget(facts, facts->count - 1);
}

/* Where the value of an input is kept, if it is a copy that was made in the same block. */
static int64_t location_of(const Program *program, const Input *input)
{
    const Input *first = input;
    for (int copies = 0; input && copies < MAX_COPIES; copies++) {
        if (input->slot != NO_SLOT)
            return is_overwritten(program, input, first->node) ? NO_LOCATION : input->slot;
        NodeId copy = input->definitions.count == 1
                          ? program->definitions.items[input->definitions.first]
                          : NO_ID;
        if (copy == FROM_ENTRY && argument_port(input->reg) >= 0)
            return PORT_LOCATION + argument_port(input->reg);
        if (copy >= input->node ||
            program->nodes.items[copy].block != program->nodes.items[input->node].block)
            break;
        input = node_copied_input(program, copy);
        if (!input && copy + 1 == first->node &&
            program->nodes.items[copy].effect.operation == OPERATION_COPY &&
            shared_location(program, copy, false) != NO_LOCATION)
            return shared_location(program, copy, false);
    }
    return first && result_port(first->reg) == 0 ? RESULT_LOCATION : NO_LOCATION;
}

static Interval values_of(const Facts *facts, const Program *program, const Input *input,
                          unsigned size)
{
    if (!input)
        return ANY_VALUE;
    if (input->kind == VALUE_CONSTANT)
        return exactly(sign_extended(input->constant, size));
    if (input->kind == VALUE_FRAME || input->kind == VALUE_STATIC)
        return (Interval){INT64_MIN, INT64_MAX, 0};
    return get(facts, location_of(program, input));
}

static Interval operand_values(const Facts *facts, const Program *program, NodeId id,
                               Operand operand)
{
    const Effect *effect = &program->nodes.items[id].effect;
    if (operand.kind == OPERAND_MEMORY && !node_slot_input(program, id))
        return get(facts, shared_location(program, id, false));
    return operand.kind == OPERAND_CONSTANT
               ? exactly(sign_extended(effect->constant, effect->to.size))
               : values_of(facts, program, operand_input(program, id, operand), operand.size);
}

static bool is_comparison(const Effect *effect)
{
    return effect->operation == OPERATION_COMPARE ||
           (effect->operation == OPERATION_TEST && effect->from.kind == OPERAND_REGISTER &&
            effect->to.kind == OPERAND_REGISTER && effect->from.reg == effect->to.reg);
}

static void add_relevance(RelevantSlots *relevant, FunctionId function, int64_t location,
                          unsigned weight)
{
    map_put(&relevant->weights, function, location,
            map_get(&relevant->weights, function, location) + weight);
}

/* clang keeps the value of && and || in a byte of its own. */
static bool stores_truth_value(const Program *program, NodeId id)
{
    const Node *node = &program->nodes.items[id];
    return node->written_slot != NO_SLOT && node->effect.to.size == 1 &&
           !node_defined_name(program, id);
}

/* A slot is worth knowing about if it is tested or returned, and either that happens twice or it is
 * given a value that may be known. */
static bool is_relevant(const Program *program, RelevantSlots *relevant, NodeId at,
                        int64_t location)
{
    FunctionId function = node_function(program, at);
    if (map_add(&relevant->functions, function, 0)) {
        Map tested = {0};
        FUNCTION_NODES (id, program, function) {
            const Effect *effect = &program->nodes.items[id].effect;
            const Input *result = node_port_input(program, id, 0, ROLE_RESULT);
            if (is_comparison(effect))
                add_relevance(relevant, function,
                              location_of(program, operand_input(program, id, effect->to)), 1);
            SPAN_ITEMS (load, program->definitions, result ? result->definitions : (Span){0})
                if (*load != FROM_ENTRY)
                    add_relevance(relevant, function,
                                  location_of(program, node_copied_input(program, *load)), 1);
        }
        FUNCTION_NODES (id, program, function) {
            const Node *node = &program->nodes.items[id];
            if (node->effect.operation == OPERATION_COPY &&
                map_get(&relevant->weights, function, node->written_slot) &&
                map_add(&tested, node->written_slot, 0))
                add_relevance(relevant, function, node->written_slot, 1);
        }
        map_free(&tested);
    }
    return location >= RESULT_LOCATION ||
           map_get(&relevant->weights, function, location) >= MIN_RELEVANCE;
}

/* False if no value is left. */
static bool narrow(Interval *values, Relation relation, bool is_unsigned, int64_t bound)
{
    bool is_below = relation == RELATION_LESS || relation == RELATION_AT_MOST;
    bool is_above = relation == RELATION_GREATER || relation == RELATION_AT_LEAST;
    if (bound == INT64_MIN || bound == INT64_MAX ||
        (is_unsigned && (is_below || is_above) && (bound < 0 || (is_above && values->least < 0))))
        return true;
    if (relation == RELATION_EQUAL) {
        bool is_possible = includes(*values, bound);
        *values = exactly(bound);
        return is_possible;
    }
    if (relation == RELATION_UNEQUAL && includes(*values, bound))
        values->excluded = bound;
    if (is_below && bound - (relation == RELATION_LESS) < values->most)
        values->most = bound - (relation == RELATION_LESS);
    if (is_above && bound + (relation == RELATION_GREATER) > values->least)
        values->least = bound + (relation == RELATION_GREATER);
    if (is_below && is_unsigned && values->least < 0)
        values->least = 0;
    return values->least < values->most ||
           (values->least == values->most && values->least != values->excluded);
}

static Interval bitwise_values(const Facts *facts, const Program *program, NodeId id)
{
    const Effect *effect = &program->nodes.items[id].effect;
    Interval values = operand_values(facts, program, id, effect->to);
    return values.least == values.most && effect_apply(program->image, effect, &values.least)
               ? exactly(sign_extended(values.least, effect->to.size))
               : ANY_VALUE;
}

/* Whether the condition of a branch or a set can come out that way. If so, `left` may be narrowed.
 */
static bool can_be(const Facts *facts, const Program *program, NodeId user, bool is_true,
                   Interval *left)
{
    const Effect *condition = &program->nodes.items[user].effect;
    const Effect *test = &program->nodes.items[user - 1].effect;
    *left = ANY_VALUE;
    if (condition->relation == RELATION_UNKNOWN)
        return true;
    if (!is_comparison(test)) {
        Interval bits = test->operation == OPERATION_TEST ? bitwise_values(facts, program, user - 1)
                                                          : ANY_VALUE;
        return narrow(&bits, condition->relation ^ !is_true, condition->is_unsigned_relation, 0);
    }
    Interval right = test->operation == OPERATION_TEST
                         ? exactly(0)
                         : operand_values(facts, program, user - 1, test->from);
    *left = operand_values(facts, program, user - 1, test->to);
    return right.least != right.most || narrow(left, condition->relation ^ !is_true,
                                               condition->is_unsigned_relation, right.least);
}

static Interval computed_values(const Facts *facts, const Program *program, NodeId id)
{
    const Node *node = &program->nodes.items[id];
    Interval left;
    if (node->effect.relation != RELATION_UNKNOWN &&
        id > program->blocks.items[node->block].nodes.first)
        return (Interval){!can_be(facts, program, id, false, &left),
                          can_be(facts, program, id, true, &left), NONE_EXCLUDED};
    return node->effect.operation == OPERATION_COPY
               ? operand_values(facts, program, id, node->effect.from)
               : bitwise_values(facts, program, id);
}

void facts_run(Facts *facts, const Program *program, RelevantSlots *relevant, NodeId id)
{
    const Node *node = &program->nodes.items[id];
    const Effect *effect = &node->effect;
    bool sets_result = effect->writes & register_lanes(result_registers[0]);
    bool is_shared = writes_shared(program, node);
    if (node->call != NO_ID)
        forget_shared(facts);
    if (node->call != NO_ID || (!sets_result && !is_shared && node->written_slot == NO_SLOT))
        return;
    Interval values = computed_values(facts, program, id);
    /* Narrowing or widening keeps only small values that are not negative. */
    if (effect->from.kind != OPERAND_CONSTANT && effect->from.size != effect->to.size &&
        (values.least < 0 || values.most > INT8_MAX))
        values = ANY_VALUE;
    if (is_shared)
        forget_shared(facts);
    int64_t location = sets_result ? RESULT_LOCATION
                       : is_shared ? shared_location(program, id, true)
                                   : node->written_slot;
    bool is_kept = node->receives_parameter || stores_truth_value(program, id) ||
                   is_relevant(program, relevant, id, location);
    set(facts, location, is_kept ? values : ANY_VALUE);
}

static bool take_branch(Facts *facts, const Program *program, RelevantSlots *relevant,
                        NodeId branch, bool is_taken)
{
    const Effect *test = &program->nodes.items[branch - 1].effect;
    Interval left;
    if (!can_be(facts, program, branch, is_taken, &left))
        return false;
    int64_t location = is_comparison(test)
                           ? location_of(program, operand_input(program, branch - 1, test->to))
                           : NO_LOCATION;
    if (location < SHARED_LOCATION && is_relevant(program, relevant, branch, location))
        set(facts, location, left);
    return true;
}

bool facts_take_edge(Facts *facts, const Program *program, RelevantSlots *relevant,
                     const Edge *edge)
{
    Span from = program->blocks.items[edge->from].nodes, to = program->blocks.items[edge->to].nodes;
    NodeId last = from.first + from.count - 1;
    if (from.count < 2 || program->nodes.items[last].effect.flow != FLOW_BRANCH ||
        lists_count(&program->edges_out, edge->from) != 2 || to.count == 0)
        return true;
    bool is_possible = take_branch(facts, program, relevant, last, to.first != last + 1);
    if (!program->functions.items[node_function(program, last)].is_optimised)
        set(facts, RESULT_LOCATION, ANY_VALUE);
    return is_possible;
}

Facts facts_at_entry(const Facts *facts, const Program *program, NodeId call)
{
    Facts inside = {0};
    for (unsigned port = 0; call != NO_ID && port < INTEGER_PORTS; port++) {
        const Input *argument = node_port_input(program, call, port, ROLE_ARGUMENT);
        Interval values = argument && argument->is_live
                              ? values_of(facts, program, argument, WORD_BYTES)
                              : ANY_VALUE;
        /* How wide the parameter is, is not known here. */
        if (values.least != values.most || (values.least >= 0 && values.least <= INT8_MAX))
            set(&inside, PORT_LOCATION + port, values);
    }
    return inside;
}

void relevant_slots_free(RelevantSlots *relevant)
{
    map_free(&relevant->functions);
    map_free(&relevant->weights);
}

Interval facts_result(const Facts *facts)
{
    return get(facts, RESULT_LOCATION);
}

void facts_set_result(Facts *facts, Interval values)
{
    set(facts, RESULT_LOCATION, values);
}
