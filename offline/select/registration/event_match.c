#include "offline/select/registration/event_match.h"

#include "offline/binary/line_numbers.h"
#include "offline/binary/source_text.h"

enum {
    MAX_DEPTH = 1000,
    MAX_MERGE_DEPTH = 6,
    MAX_MACRO_LINES = 200
};

#define SEVERAL (NO_ID - 1)

typedef struct {
    uint32_t older, newer;
} IdPair;

typedef struct {
    int64_t older, newer;
    bool is_taken;
} SlotPair;

typedef struct {
    const EventSet *older, *newer;
    MatchedUses *uses;
    VEC(IdPair) pairs;
    Map new_of, old_of; /* by event: its partner, plus one */
    Map equal_values;
    VEC(SlotPair) slots;
    AddressPair sites; /* of the events whose operands are being compared */
} Match;

static bool is_member(const EventSet *set, uint32_t event)
{
    return set->groups[event] == set->group || set->groups[event] == set->other;
}

static const Event *event_in(const EventSet *set, uint32_t event)
{
    return &set->events->events.items[event];
}

static uint32_t first_member(const EventSet *set, uint32_t block, uint32_t from)
{
    SPAN_EACH (event, set->events->by_block[block])
        if (event >= from && is_member(set, event))
            return event;
    return NO_ID;
}

/* The member that the ways from these blocks come to first. Those that come to none do not count.
 */
static uint32_t member_in_or_after(const EventSet *set, const uint32_t *blocks, size_t count)
{
    const FlowGraph *graph = &set->events->graph;
    bool *is_seen = allocate(graph->count, sizeof *is_seen);
    Ids pending = {0};
    uint32_t found = NO_ID;
    for (size_t i = 0; i < count; i++)
        VEC_PUSH(pending, blocks[i]);
    while (pending.count > 0) {
        uint32_t block = pending.items[--pending.count];
        if (block == NO_ID || is_seen[block])
            continue;
        is_seen[block] = true;
        uint32_t member = first_member(set, block, 0);
        if (member != NO_ID)
            found = found == NO_ID ? member : SEVERAL;
        for (size_t i = 0; member == NO_ID && i < COUNT_OF(graph->items->next); i++)
            VEC_PUSH(pending, graph->items[block].next[i]);
    }
    free(pending.items);
    free(is_seen);
    return found;
}

/* `holds` is for a branch's condition, taken without its negation. */
static uint32_t member_after(const EventSet *set, uint32_t id, bool holds)
{
    const Event *event = event_in(set, id);
    const FlowBlock *block = &set->events->graph.items[event->block];
    if (event->flow == FLOW_BRANCH)
        return member_in_or_after(set, &block->next[holds != event->is_negated], 1);
    uint32_t next = first_member(set, event->block, id + 1);
    return next != NO_ID ? next : member_in_or_after(set, block->next, COUNT_OF(block->next));
}

static bool pair_events(Match *match, uint32_t older, uint32_t newer)
{
    if (older >= SEVERAL || newer >= SEVERAL)
        return older == NO_ID && newer == NO_ID;
    uintptr_t known = map_get(&match->new_of, older, 0);
    if (known || map_get(&match->old_of, newer, 0))
        return known == newer + 1;
    map_put(&match->new_of, older, 0, newer + 1);
    map_put(&match->old_of, newer, 0, older + 1);
    VEC_PUSH(match->pairs, (IdPair){older, newer});
    const Event *a = event_in(match->older, older), *b = event_in(match->newer, newer);
    return a->operation == b->operation && a->flow == b->flow && a->size == b->size &&
           !a->callee == !b->callee && !a->place == !b->place;
}

static bool pair_all_events(Match *match)
{
    const uint32_t entry = 0;
    bool is_same = pair_events(match, member_in_or_after(match->older, &entry, 1),
                               member_in_or_after(match->newer, &entry, 1));
    for (size_t i = 0; is_same && i < match->pairs.count; i++) {
        IdPair at = match->pairs.items[i];
        int ways = event_in(match->older, at.older)->flow == FLOW_BRANCH ? 2 : 1;
        for (int holds = 0; is_same && holds < ways; holds++)
            is_same = pair_events(match, member_after(match->older, at.older, holds),
                                  member_after(match->newer, at.newer, holds));
    }
    return is_same;
}

static void add_use(Match *match, FieldKind kind, uint16_t size, AddressPair at, uint64_t site)
{
    VEC_PUSH(*match->uses, (MatchedUse){match->sites.older, false, {kind, size, at, site}});
}

static bool numbers_match(Match *match, uint64_t older, uint64_t newer)
{
    unsigned half = (uint32_t)(older ^ newer) ? 0 : 32;
    if (older == newer || (older ^ newer) >> half > UINT32_MAX)
        return older == newer;
    NumberUse before = {match->older->binary, match->sites.older, older >> half},
              after = {match->newer->binary, match->sites.newer, newer >> half};
    const SourcePlace *old_place = &match->older->place, *new_place = &match->newer->place;
    if (old_place->line && new_place->line)
        return before.value - old_place->line <= MAX_MACRO_LINES &&
               before.value - old_place->line == after.value - new_place->line &&
               (after.value == new_place->line ||
                !source_spells_number(new_place->file, (Range){new_place->line, after.value + 1},
                                      after.value));
    match->uses->moved_line = match->sites.older;
    return line_number_has_moved(before, after);
}

/* A value that comes into a merge, and the last event on its way there. */
typedef struct {
    uint32_t event;
    bool holds;
    ValueId value;
} Inflow;

typedef VEC(Inflow) Inflows;

static bool list_inflows(const EventSet *set, uint32_t to, ValueId value, unsigned depth,
                         Inflows *inflows)
{
    const Events *events = set->events;
    const Value *merge = events_value(events, value);
    const Ids *before = &events->graph.items[to].before;
    bool is_listed = before->count > 0 && depth < MAX_DEPTH && inflows->count < MAX_DEPTH;
    for (size_t i = 0; is_listed && i < before->count; i++) {
        uint32_t from = before->items[i];
        ValueId brought = merge->kind == VALUE_MERGE && merge->number == to
                              ? events->after_block[from].at[merge->a]
                              : value;
        Span own = events->by_block[from];
        uint32_t last = own.first + own.count - 1;
        if (own.count == 0)
            is_listed = list_inflows(set, from, brought, depth + 1, inflows);
        else
            VEC_PUSH(*inflows, (Inflow){last,
                                        event_in(set, last)->flow == FLOW_BRANCH &&
                                            (events->graph.items[from].next[1] == to) !=
                                                event_in(set, last)->is_negated,
                                        brought});
    }
    return is_listed;
}

static bool values_match(Match *match, ValueId older, ValueId newer, unsigned depth);

static bool merges_match(Match *match, ValueId older, ValueId newer, unsigned depth)
{
    Inflows before = {0}, after = {0};
    bool is_same = list_inflows(match->older, events_value(match->older->events, older)->number,
                                older, 0, &before) &&
                   list_inflows(match->newer, events_value(match->newer->events, newer)->number,
                                newer, 0, &after) &&
                   before.count == after.count;
    VEC_EACH (a, before) {
        const Inflow *partner = NULL;
        VEC_EACH (b, after)
            if (map_get(&match->new_of, a->event, 0) == b->event + 1 && a->holds == b->holds)
                partner = b;
        is_same = is_same && partner && values_match(match, a->value, partner->value, depth + 1);
    }
    free(before.items);
    free(after.items);
    return is_same;
}

/* A pair that is met again is taken as equal: any difference fails the whole match. */
static bool values_match(Match *match, ValueId older, ValueId newer, unsigned depth)
{
    const Value *a = events_value(match->older->events, older),
                *b = events_value(match->newer->events, newer);
    if (a->kind != b->kind || depth > MAX_DEPTH)
        return false;
    AddressPair at = {a->number, b->number};
    switch (a->kind) {
    case VALUE_UNDEFINED:
    case VALUE_UNKNOWN:
        return a->kind == VALUE_UNDEFINED;
    case VALUE_NUMBER:
        return numbers_match(match, a->number, b->number);
    case VALUE_ADDRESS:
        add_use(match, a->a, 0, at, a->site);
        return true;
    case VALUE_CONSTANT:
        add_use(match, FIELD_ACCESS, a->a, at, a->site);
        return a->a == b->a;
    case VALUE_FRAME:
        VEC_PUSH(match->slots, (SlotPair){(int64_t)a->number, (int64_t)b->number, true});
        return true;
    case VALUE_GIVEN:
        return a->number == b->number;
    case VALUE_RESULT:
        return a->a == b->a && map_get(&match->new_of, events_source(match->older->events, a), 0) ==
                                   events_source(match->newer->events, b) + 1;
    case VALUE_MERGE:
        return !map_add(&match->equal_values, older, newer) ||
               merges_match(match, older, newer, depth);
    default:
        return !map_add(&match->equal_values, older, newer) ||
               (a->number == b->number && values_match(match, a->a, b->a, depth + 1) &&
                values_match(match, a->b, b->b, depth + 1));
    }
}

static bool places_match(Match *match, const Event *older, const Event *newer)
{
    const Value *a = events_value(match->older->events, older->place),
                *b = events_value(match->newer->events, newer->place);
    if (a->kind == VALUE_FRAME && b->kind == VALUE_FRAME) {
        VEC_PUSH(match->slots, (SlotPair){(int64_t)a->number, (int64_t)b->number, false});
        return true;
    }
    if (a->kind == VALUE_ADDRESS && b->kind == VALUE_ADDRESS) {
        add_use(match, FIELD_ACCESS, older->size, (AddressPair){a->number, b->number}, older->site);
        if (older->has_fixed_place)
            return true;
    }
    return values_match(match, older->place, newer->place, 0);
}

/* Whether a register holds something that was meant for the event, and is not merely left over. */
static bool is_set(const EventSet *set, ValueId id, unsigned depth)
{
    const Events *events = set->events;
    const Value *value = events_value(events, id);
    if (value->kind != VALUE_MERGE || depth == MAX_MERGE_DEPTH)
        return value->kind > VALUE_UNKNOWN &&
               (value->kind != VALUE_RESULT || is_member(set, events_source(events, value)));
    VEC_EACH (from, events->graph.items[value->number].before)
        if (!is_set(set, events->after_block[*from].at[value->a], depth + 1))
            return false;
    return true;
}

/* The callees are paired, and so take the same arguments. A register that either build has not set
 * is none of them. A push may be mere padding. */
static bool operands_match(Match *match, const Event *older, const Event *newer)
{
    match->sites = (AddressPair){older->site, newer->site};
    if (older->callee)
        VEC_PUSH(*match->uses,
                 (MatchedUse){older->site, true, {.value = {older->callee, newer->callee}}});
    for (size_t i = 0; i < MAX_EVENT_INPUTS; i++) {
        bool is_before = is_set(match->older, older->inputs[i], 0),
             is_after = is_set(match->newer, newer->inputs[i], 0);
        bool is_idle =
            older->flow == FLOW_CALL && i < REGISTER_PORTS
                ? !is_before || !is_after
                : (older->is_push || older->flow == FLOW_RETURN) && !is_before && !is_after;
        if (!is_idle && !values_match(match, older->inputs[i], newer->inputs[i], 0))
            return false;
    }
    return places_match(match, older, newer);
}

static int compare_slots(const void *left, const void *right)
{
    const SlotPair *a = left, *b = right;
    return a->older != b->older ? (a->older < b->older ? -1 : 1) : b->is_taken - a->is_taken;
}

/* A slot moves with the nearest one below whose address is taken, since it may be part of that.
 * No two become one. */
static bool slots_match(Match *match)
{
    VEC_SORT(match->slots, compare_slots);
    Map old_of = {0};
    bool is_same = true;
    for (size_t i = 0; is_same && i < match->slots.count; i++) {
        const SlotPair *slot = &match->slots.items[i], *below = i ? slot - 1 : slot;
        bool is_first = i == 0 || below->older != slot->older;
        is_same = (is_first && slot->is_taken) ||
                  slot->newer - slot->older == below->newer - below->older;
        is_same &= !is_first || map_add(&old_of, slot->newer, 0);
    }
    map_free(&old_of);
    return is_same;
}

bool events_match(const EventSet *older, const EventSet *newer, MatchedUses *uses)
{
    Match match = {.older = older, .newer = newer, .uses = uses};
    bool is_same = pair_all_events(&match);
    VEC_EACH (pair, match.pairs)
        is_same = is_same && operands_match(&match, event_in(older, pair->older),
                                            event_in(newer, pair->newer));
    is_same = is_same && slots_match(&match);
    free(match.pairs.items);
    free(match.slots.items);
    map_free(&match.new_of);
    map_free(&match.old_of);
    map_free(&match.equal_values);
    return is_same;
}
