/* Values as expressions. Each is made only once and in a normal form, so two values are known to be
 * equal if their numbers are:
 *
 *     lea 8(%rdi,%rsi),%rax                    both give OFFSET(ADD(rdi, rsi), 8)
 *     mov %rsi,%rbx; add $8,%rbx; add %rdi,%rbx
 *
 * A term's `width` bounds its value: the bytes above are zero. Arithmetic wraps at that width.
 */
#ifndef OFFLINE_SELECT_VALUES_TERMS_H
#define OFFLINE_SELECT_VALUES_TERMS_H

#include "offline/base/map.h"
#include "offline/base/memory.h"

/* An index; 0 is none. */
typedef uint32_t Term;

typedef enum {
    TERM_CONSTANT,
    TERM_SYMBOL,    /* some value */
    TERM_UNDEFINED, /* what a call has left in a register that holds no result */
    TERM_ENTRY,     /* what the location `number` held when the function was entered */
    TERM_FRAME,     /* the frame's address; see frame.h */
    TERM_ARGUMENTS, /* the address of the arguments on the stack */
    TERM_THREAD,    /* the thread pointer */
    TERM_STATIC,    /* an address in the binary; see statics.h */
    TERM_OFFSET,    /* a + number */
    TERM_SCALE,     /* a * number */
    TERM_ADD,
    TERM_SUBTRACT,
    TERM_MULTIPLY,
    TERM_AND,
    TERM_OR,
    TERM_XOR,
    TERM_PART,    /* the bytes of a from `number` on */
    TERM_INSERT,  /* a, with its lowest `number` bytes replaced by b */
    TERM_EXTEND,  /* a, signed in `number` bytes */
    TERM_COMPARE, /* the flags of a - b, in `number` bytes */
    TERM_EQUAL,   /* this and the next three are 0 or 1 */
    TERM_BELOW,
    TERM_LESS,
    TERM_NOT,
    TERM_CHOOSE, /* if a, then the second of the pair b, and otherwise the first */
    TERM_PAIR,
    TERM_LOAD,  /* at the address b in the memory a */
    TERM_STORE, /* the memory a, with `number` bytes of the pair b: an address and a value */
    TERM_OTHER  /* the function `number` of a and b */
} TermKind;

typedef struct {
    uint8_t kind, width;
    Term a, b;
    uint64_t number;
} TermNode;

/* Zeroed, it is empty. */
typedef struct {
    VEC(TermNode) nodes;
    Map known;
} Terms;

enum {
    MAX_TERMS = 1 << 22 /* the user must give up soon after this many */
};

void terms_free(Terms *terms);

static inline TermNode term_node(const Terms *terms, Term term)
{
    return terms->nodes.items[term];
}

static inline bool term_is_undefined(const Terms *terms, Term term)
{
    return term_node(terms, term).kind == TERM_UNDEFINED;
}

/* As it is, without a normal form. */
Term term_make(Terms *terms, TermKind kind, unsigned width, Term a, Term b, uint64_t number);

/* Unlike any other. */
Term term_symbol(Terms *terms, unsigned width);

Term term_constant(Terms *terms, unsigned width, uint64_t value);
Term term_undefined(Terms *terms, unsigned width);
Term term_entry(Terms *terms, int location);
Term term_pair(Terms *terms, Term a, Term b);

/* The lowest bytes, and any others. */
Term term_low(Terms *terms, unsigned width, Term a);
Term term_part(Terms *terms, unsigned width, Term a, unsigned start);

Term term_insert(Terms *terms, Term whole, unsigned width, Term low);
Term term_extend(Terms *terms, unsigned width, Term a, unsigned from_width);
Term term_offset(Terms *terms, unsigned width, Term a, uint64_t offset);

/* `kind` is from TERM_ADD to TERM_XOR. */
Term term_arithmetic(Terms *terms, TermKind kind, unsigned width, Term a, Term b);

/* `kind` is from TERM_EQUAL to TERM_LESS. */
Term term_relation(Terms *terms, TermKind kind, unsigned width, Term a, Term b);
Term term_not(Terms *terms, Term a);
Term term_choose(Terms *terms, unsigned width, Term condition, Term otherwise, Term then);

/* Takes an address apart into a term, which is 0 for a constant, and an offset from that. */
Term term_base(const Terms *terms, Term address, int64_t *offset);

#endif
