#include "offline/select/values/terms.h"

#include "offline/base/ranges.h"
#include "offline/binary/semantics.h"

void terms_free(Terms *terms)
{
    free(terms->nodes.items);
    map_free(&terms->known);
    *terms = (Terms){0};
}

static Term add_node(Terms *terms, TermNode node)
{
    if (terms->nodes.count == 0)
        VEC_PUSH(terms->nodes, (TermNode){.kind = TERM_SYMBOL});
    VEC_PUSH(terms->nodes, node);
    return terms->nodes.count - 1;
}

Term term_make(Terms *terms, TermKind kind, unsigned width, Term a, Term b, uint64_t number)
{
    uint64_t key = (uint64_t)a << 38 | (uint64_t)b << 12 | kind << 6 | width;
    Term term = map_get(&terms->known, key, number);
    if (!term) {
        term = add_node(terms, (TermNode){kind, width, a, b, number});
        map_put(&terms->known, key, number, term);
    }
    return term;
}

Term term_symbol(Terms *terms, unsigned width)
{
    return add_node(terms, (TermNode){.kind = TERM_SYMBOL, .width = width});
}

static uint64_t mask_of(unsigned width)
{
    return width >= sizeof(uint64_t) ? UINT64_MAX : (1ULL << 8 * width) - 1;
}

Term term_constant(Terms *terms, unsigned width, uint64_t value)
{
    value &= mask_of(width);
    unsigned needed = value >> 32 ? 8 : value >> 16 ? 4 : value >> 8 ? 2 : 1;
    return term_make(terms, TERM_CONSTANT, needed, 0, 0, value);
}

Term term_undefined(Terms *terms, unsigned width)
{
    return term_make(terms, TERM_UNDEFINED, width, 0, 0, 0);
}

Term term_entry(Terms *terms, int location)
{
    return term_make(terms, TERM_ENTRY, location_size(location), 0, 0, location);
}

Term term_pair(Terms *terms, Term a, Term b)
{
    return term_make(terms, TERM_PAIR, WORD_BYTES, a, b, 0);
}

Term term_low(Terms *terms, unsigned width, Term a)
{
    TermNode node = term_node(terms, a);
    if (node.width <= width)
        return a;
    if (node.kind == TERM_CONSTANT)
        return term_constant(terms, width, node.number);
    if (node.kind == TERM_UNDEFINED)
        return term_undefined(terms, width);
    if (node.kind == TERM_OFFSET)
        return term_offset(terms, width, node.a, node.number);
    if (node.kind == TERM_INSERT && width <= node.number)
        return term_low(terms, width, node.b);
    if (node.kind == TERM_EXTEND)
        return term_extend(terms, width, node.a, node.number);
    if (node.kind == TERM_PART)
        return term_make(terms, TERM_PART, width, node.a, 0, node.number);
    return term_make(terms, TERM_PART, width, a, 0, 0);
}

Term term_part(Terms *terms, unsigned width, Term a, unsigned start)
{
    if (start == 0)
        return term_low(terms, width, a);
    if (start >= term_node(terms, a).width)
        return term_constant(terms, width, 0);
    return term_make(terms, TERM_PART, width, a, 0, start);
}

Term term_insert(Terms *terms, Term whole, unsigned width, Term low)
{
    TermNode node = term_node(terms, whole);
    low = term_low(terms, width, low);
    if (node.width <= width)
        return low;
    if (node.kind == TERM_INSERT && node.number <= width)
        whole = node.a;
    return term_make(terms, TERM_INSERT, node.width, whole, low, width);
}

Term term_extend(Terms *terms, unsigned width, Term a, unsigned from_width)
{
    a = term_low(terms, lesser(width, from_width), a);
    TermNode node = term_node(terms, a);
    uint64_t sign = 1ULL << (8 * from_width - 1);
    if (width <= from_width || node.width < from_width)
        return a;
    if (node.kind == TERM_CONSTANT)
        return term_constant(terms, width, (node.number ^ sign) - sign);
    if (node.kind == TERM_EXTEND)
        return term_make(terms, TERM_EXTEND, width, node.a, 0, node.number);
    return term_make(terms, TERM_EXTEND, width, a, 0, from_width);
}

/* A narrower sum has wrapped already, and stays whole. */
static Term without_offset(const Terms *terms, unsigned width, Term a, uint64_t *offset)
{
    TermNode node = term_node(terms, a);
    bool has_offset =
        node.kind == TERM_CONSTANT || (node.kind == TERM_OFFSET && node.width >= width);
    *offset = has_offset ? node.number : 0;
    return has_offset ? node.a : a;
}

Term term_base(const Terms *terms, Term address, int64_t *offset)
{
    uint64_t number;
    Term base = without_offset(terms, WORD_BYTES, address, &number);
    *offset = (int64_t)number;
    return base;
}

Term term_offset(Terms *terms, unsigned width, Term a, uint64_t offset)
{
    uint64_t own = 0;
    a = a ? without_offset(terms, width, a, &own) : 0;
    offset = (offset + own) & mask_of(width);
    if (!a)
        return term_constant(terms, width, offset);
    a = term_low(terms, width, a);
    return offset ? term_make(terms, TERM_OFFSET, width, a, 0, offset) : a;
}

static Term scale(Terms *terms, unsigned width, Term a, uint64_t factor)
{
    uint64_t offset;
    a = without_offset(terms, width, a, &offset);
    TermNode node = term_node(terms, a);
    bool is_scaled = node.kind == TERM_SCALE && node.width == width;
    uint64_t total = (is_scaled ? node.number * factor : factor) & mask_of(width);
    a = is_scaled ? node.a : a;
    if (a && total != 1)
        a = term_make(terms, TERM_SCALE, width, a, 0, total);
    return term_offset(terms, width, a, offset * factor);
}

static Term commutative(Terms *terms, TermKind kind, unsigned width, Term a, Term b)
{
    return term_make(terms, kind, width, lesser(a, b), greater(a, b), 0);
}

static Term sum(Terms *terms, TermKind kind, unsigned width, Term a, Term b)
{
    uint64_t first, second;
    a = without_offset(terms, width, a, &first);
    b = without_offset(terms, width, b, &second);
    if (kind == TERM_SUBTRACT)
        return term_offset(terms, width,
                           a == b ? 0
                           : b    ? term_make(terms, kind, width, a, b, 0)
                                  : a,
                           first - second);
    return term_offset(terms, width,
                       !a || !b ? a | b
                       : a == b ? scale(terms, width, a, 2)
                                : commutative(terms, kind, width, a, b),
                       first + second);
}

static Term bitwise(Terms *terms, TermKind kind, Term a, Term b)
{
    TermNode first = term_node(terms, a), second = term_node(terms, b);
    if (a == b)
        return kind == TERM_XOR ? term_constant(terms, 1, 0) : a;
    if (kind != TERM_AND)
        return commutative(terms, kind, greater(first.width, second.width), a, b);
    unsigned width = lesser(first.width, second.width);
    a = term_low(terms, width, a);
    return b == term_constant(terms, width, UINT64_MAX)
               ? a
               : commutative(terms, kind, width, a, term_low(terms, width, b));
}

Term term_arithmetic(Terms *terms, TermKind kind, unsigned width, Term a, Term b)
{
    a = term_low(terms, width, a);
    b = term_low(terms, width, b);
    if (kind == TERM_ADD || kind == TERM_SUBTRACT)
        return sum(terms, kind, width, a, b);
    if (term_node(terms, a).kind == TERM_CONSTANT) {
        Term constant = a;
        a = b;
        b = constant;
    }
    if (kind != TERM_MULTIPLY)
        return bitwise(terms, kind, a, b);
    TermNode factor = term_node(terms, b);
    return factor.kind == TERM_CONSTANT ? scale(terms, width, a, factor.number)
                                        : commutative(terms, kind, width, a, b);
}

Term term_not(Terms *terms, Term a)
{
    TermNode node = term_node(terms, a);
    return node.kind == TERM_NOT ? node.a : term_make(terms, TERM_NOT, 1, a, 0, 0);
}

static Term equality(Terms *terms, unsigned width, Term a, Term b)
{
    if (term_node(terms, a).kind == TERM_CONSTANT && term_node(terms, b).kind != TERM_CONSTANT)
        return equality(terms, width, b, a);
    TermNode first = term_node(terms, a), second = term_node(terms, b);
    if (second.kind == TERM_CONSTANT && first.kind == TERM_OFFSET && first.width == width)
        return equality(terms, width, first.a,
                        term_constant(terms, width, second.number - first.number));
    bool is_zero = second.kind == TERM_CONSTANT && second.number == 0;
    if (is_zero && first.kind >= TERM_EQUAL && first.kind <= TERM_NOT)
        return term_not(terms, a);
    return commutative(terms, TERM_EQUAL, 1, a, b);
}

Term term_relation(Terms *terms, TermKind kind, unsigned width, Term a, Term b)
{
    if (kind == TERM_EQUAL)
        return equality(terms, width, a, b);
    /* 5 < x is written as not x < 6. */
    TermNode first = term_node(terms, a);
    uint64_t greatest = mask_of(width) >> (kind == TERM_LESS);
    uint64_t signed_width = kind == TERM_LESS ? width : 0;
    if (first.kind == TERM_CONSTANT && first.number != greatest)
        return term_not(terms,
                        term_make(terms, kind, 1, b, term_constant(terms, width, first.number + 1),
                                  signed_width));
    return term_make(terms, kind, 1, a, b, signed_width);
}

Term term_choose(Terms *terms, unsigned width, Term condition, Term otherwise, Term then)
{
    TermNode node = term_node(terms, condition);
    if (node.kind == TERM_NOT)
        return term_choose(terms, width, node.a, then, otherwise);
    return term_make(terms, TERM_CHOOSE, width, condition, term_pair(terms, otherwise, then), 0);
}
