#include "offline/select/values/state.h"

#include <string.h>

void state_copy(State *to, const State *from)
{
    memcpy(to->values, from->values, sizeof to->values);
    to->slots.count = 0;
    VEC_EACH (slot, from->slots)
        VEC_PUSH(to->slots, *slot);
}

void state_free(State *state)
{
    free(state->slots.items);
}

static int compare_slots(const void *left, const void *right)
{
    const Slot *a = left, *b = right;
    return a->offset != b->offset ? (a->offset < b->offset ? -1 : 1) : a->size - b->size;
}

static Slot part_of(Terms *terms, Slot slot, int64_t start, int64_t end)
{
    start = start > slot.offset ? start : slot.offset;
    end = end < slot.offset + slot.size ? end : slot.offset + slot.size;
    return (Slot){(int32_t)start, end - start, slot.marks,
                  term_part(terms, end - start, slot.value, start - slot.offset)};
}

Term state_read_slot(const State *state, Terms *terms, int64_t offset, unsigned size)
{
    Term value = 0;
    VEC_EACH (slot, state->slots) {
        if (!slot_meets(slot, offset, offset + size))
            continue;
        Slot part = part_of(terms, *slot, offset, offset + size);
        value = !value && part.size == size ? part.value
                                            : term_make(terms, TERM_OTHER, size, value, part.value,
                                                        (part.offset - offset) << 8 | part.size);
    }
    return value;
}

/* Two that overlapped may leave the same bytes. A loop would pile those up without end. */
static void add_remainder(Slots *slots, Terms *terms, Slot added)
{
    VEC_EACH (slot, *slots) {
        if (compare_slots(slot, &added) == 0) {
            slot->value = term_make(terms, TERM_PAIR, added.size, slot->value, added.value, 0);
            slot->marks |= added.marks;
            return;
        }
    }
    VEC_PUSH(*slots, added);
}

void state_forget_slots(State *state, Terms *terms, int64_t start, int64_t end)
{
    size_t kept = 0;
    Slots rest = {0};
    VEC_EACH (slot, state->slots) {
        Slot whole = *slot;
        if (!slot_meets(&whole, start, end)) {
            state->slots.items[kept++] = whole;
            continue;
        }
        if (whole.offset < start)
            VEC_PUSH(rest, part_of(terms, whole, whole.offset, start));
        if (whole.offset + whole.size > end)
            VEC_PUSH(rest, part_of(terms, whole, end, INT64_MAX));
    }
    state->slots.count = kept;
    VEC_EACH (slot, rest)
        add_remainder(&state->slots, terms, *slot);
    if (rest.count > 0)
        VEC_SORT(state->slots, compare_slots);
    free(rest.items);
}

void state_write_slot(State *state, Terms *terms, Slot slot)
{
    state_forget_slots(state, terms, slot.offset, slot.offset + slot.size);
    VEC_PUSH(state->slots, slot);
    Slot *at = &state->slots.items[state->slots.count - 1];
    for (; at > state->slots.items && at[-1].offset > slot.offset; at--)
        *at = at[-1];
    *at = slot;
}

typedef struct {
    Terms *terms;
    const JoinedStates *joined;
    Map symbols, partners;
    JoinOutcome outcome;
} Join;

static void note(Join *join, JoinOutcome outcome)
{
    join->outcome = greater(join->outcome, outcome);
}

static unsigned rounded_width(unsigned width)
{
    return width <= 1 ? 1 : width <= 4 ? 4 : width <= WORD_BYTES ? WORD_BYTES : 2 * WORD_BYTES;
}

static bool is_from_last_join(const Join *join, Term term)
{
    TermNode node = term_node(join->terms, term);
    Term symbol = node.kind == TERM_INSERT ? node.a : term;
    return symbol >= join->joined->first_symbol && symbol < join->joined->symbol_end &&
           term_node(join->terms, symbol).kind == TERM_SYMBOL;
}

/* The last join's symbols are all replaced: those that come round a loop stand for the values of
 * the turn before. Nothing is lost if each of them has only one partner. */
static Term join_values(Join *join, Term known, Term arriving)
{
    Terms *terms = join->terms;
    bool is_general = is_from_last_join(join, known);
    if (known == arriving && !is_general)
        return known;
    unsigned known_width = term_node(terms, known).width;
    unsigned width = rounded_width(greater(known_width, term_node(terms, arriving).width));
    Term joined = map_get(&join->symbols, known, arriving);
    if (joined)
        return joined;
    if (!is_general || known_width < width || !map_add(&join->partners, known, 0))
        note(join, JOIN_WEAKER);
    joined = term_symbol(terms, width);
    if (width > 1) {
        unsigned lower = width == 4 ? 1 : width / 2;
        joined = term_insert(
            terms, joined, lower,
            join_values(join, term_low(terms, lower, known), term_low(terms, lower, arriving)));
    }
    map_put(&join->symbols, known, arriving, joined);
    return joined;
}

static void join_slots(Join *join, const Slots *known, const Slots *arriving, Slots *joined)
{
    for (size_t i = 0, k = 0; i < known->count || k < arriving->count;) {
        int order = i == known->count      ? 1
                    : k == arriving->count ? -1
                                           : compare_slots(&known->items[i], &arriving->items[k]);
        Slot slot = order <= 0 ? known->items[i++] : arriving->items[k];
        Slot other = order >= 0 ? arriving->items[k++] : slot;
        if (order != 0)
            (order < 0 ? &other : &slot)->value = term_undefined(join->terms, slot.size);
        if (order > 0 || (other.marks & ~slot.marks))
            note(join, JOIN_WEAKER);
        if ((slot.marks | other.marks) & SLOT_SAVES && (order != 0 || slot.marks != other.marks))
            note(join, JOIN_IMPOSSIBLE);
        slot.marks |= other.marks;
        slot.value = join_values(join, slot.value, other.value);
        VEC_PUSH(*joined, slot);
    }
}

JoinOutcome states_join(JoinedStates *joined, const State arriving[SIDES], Terms *terms)
{
    Join join = {.terms = terms, .joined = joined};
    JoinedStates result = {.first_symbol = terms->nodes.count};
    for (Side side = OLDER; side < SIDES; side++) {
        const State *known = &joined->sides[side];
        if (known->values[REGISTER_STACK] != arriving[side].values[REGISTER_STACK])
            note(&join, JOIN_IMPOSSIBLE);
        for (int i = 0; i < LOCATION_LIMIT; i++)
            result.sides[side].values[i] =
                join_values(&join, known->values[i], arriving[side].values[i]);
        join_slots(&join, &known->slots, &arriving[side].slots, &result.sides[side].slots);
    }
    result.symbol_end = terms->nodes.count;
    JoinedStates *dropped = join.outcome == JOIN_WEAKER ? joined : &result;
    state_free(&dropped->sides[OLDER]);
    state_free(&dropped->sides[NEWER]);
    if (join.outcome == JOIN_WEAKER)
        *joined = result;
    map_free(&join.symbols);
    map_free(&join.partners);
    return join.outcome;
}
