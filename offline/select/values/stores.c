#include "offline/select/values/stores.h"

enum {
    MAX_STORES_PASSED = 64
};

typedef struct {
    Term address;
    unsigned size;
} Access;

/* What a caller has passed cannot point into a frame that was not there yet. */
static bool is_other_region(TermKind a, TermKind b)
{
    return a == TERM_FRAME && (b == TERM_STATIC || b == TERM_ENTRY || b == TERM_ARGUMENTS);
}

static bool are_apart(const Memory *memory, Access a, Access b)
{
    int64_t first, second;
    Term a_base = term_base(memory->terms, a.address, &first),
         b_base = term_base(memory->terms, b.address, &second);
    TermNode one = term_node(memory->terms, a_base), other = term_node(memory->terms, b_base);
    uint64_t distance = (uint64_t)second - (uint64_t)first;
    if (one.kind == TERM_STATIC && other.kind == TERM_STATIC)
        distance += memory->statics->pairs.items[other.number].address[memory->side] -
                    memory->statics->pairs.items[one.number].address[memory->side];
    else if (a_base != b_base)
        return is_other_region(one.kind, other.kind) || is_other_region(other.kind, one.kind);
    return distance >= a.size && -distance >= b.size;
}

static Access access_of(const Terms *terms, TermNode store)
{
    return (Access){term_node(terms, store.b).a, store.number};
}

Term memory_load(const Memory *memory, Term address, unsigned size)
{
    Terms *terms = memory->terms;
    Term contents = memory->contents;
    for (unsigned passed = 0; passed < MAX_STORES_PASSED; passed++) {
        TermNode last = term_node(terms, contents);
        if (last.kind != TERM_STORE)
            break;
        Access stored = access_of(terms, last);
        if (stored.address == address && stored.size >= size)
            return term_low(terms, size, term_node(terms, last.b).b);
        if (!are_apart(memory, stored, (Access){address, size}))
            break;
        contents = last.a;
    }
    return term_make(terms, TERM_LOAD, size, contents, address, 0);
}

void memory_store(Memory *memory, Term address, unsigned size, Term value)
{
    Terms *terms = memory->terms;
    TermNode later[MAX_STORES_PASSED];
    size_t passed = 0, overtaken = 0;
    for (Term at = memory->contents; memory->order == ORDER_FREE && passed < COUNT_OF(later);) {
        TermNode last = term_node(terms, at);
        if (last.kind != TERM_STORE ||
            !are_apart(memory, access_of(terms, last), (Access){address, size}))
            break;
        later[passed++] = last;
        overtaken = access_of(terms, last).address > address ? passed : overtaken;
        at = last.a;
    }
    Term contents = overtaken ? later[overtaken - 1].a : memory->contents;
    contents = term_make(terms, TERM_STORE, 1, contents,
                         term_pair(terms, address, term_low(terms, size, value)), size);
    while (overtaken-- > 0)
        contents =
            term_make(terms, TERM_STORE, 1, contents, later[overtaken].b, later[overtaken].number);
    memory->contents = contents;
}

void memory_fence(Memory *memory, Term cause)
{
    memory->contents = term_pair(memory->terms, memory->contents, cause);
}
