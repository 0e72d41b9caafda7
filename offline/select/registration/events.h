/* What a function does, apart from the registers and the stack slots that it does it with.
 *
 * One function registers all the cases of a file, and runs its other initialisers too. A new case
 * gives those other registers, and may have loaded a constant for them long before:
 *
 *     old                            new                            in both
 *     lea  name,%rbx                 lea  name,%r12
 *                                    ...the new case...
 *     mov  %rbx,%rdi                 mov  $5,%esi
 *     mov  $5,%esi                   mov  %r12,%rdi
 *     call set                       call set                       call set(&name, 5)
 *     mov  %rax,result               mov  %rax,result               store that call's result
 *
 * Calls, branches and accesses to memory are the events. All other instructions only compute their
 * operands, which are kept as expressions, as in static single assignment form. Code that only an
 * exception leads to is left out.
 */
#ifndef OFFLINE_SELECT_REGISTRATION_EVENTS_H
#define OFFLINE_SELECT_REGISTRATION_EVENTS_H

#include "offline/binary/binary.h"
#include "offline/select/registration/flow_graph.h"

/* An index. The first is the undefined one. */
typedef uint32_t ValueId;

typedef enum {
    VALUE_UNDEFINED, /* what a call has left in a scratch register */
    VALUE_UNKNOWN,   /* that, once it has been read */
    VALUE_NUMBER,
    VALUE_ADDRESS,  /* `number`, in the binary; `a` is its FieldKind */
    VALUE_CONSTANT, /* the `a` read-only bytes at `number` */
    VALUE_FRAME,    /* the first stack pointer, plus `number` */
    VALUE_GIVEN,    /* what the location `number` held at first */
    VALUE_RESULT,   /* output `a` of the event whose site is `number` */
    VALUE_MERGE,    /* location `a` where ways meet in the block `number` */
    VALUE_PARTIAL,  /* `b`, with `a` in its lowest `number` bytes */
    VALUE_OPERATION /* the function `number` of `a` and `b` */
} ValueKind;

typedef struct {
    ValueKind kind;
    ValueId a, b;
    uint64_t number;
    uint64_t site; /* the first instruction to yield it */
} Value;

enum {
    MAX_SLOTS = 64,
    MAX_EVENT_INPUTS = REGISTER_PORTS + 1
};

/* The registers and the flags, and then those stack slots that are as good as registers. */
typedef struct {
    ValueId at[LOCATION_LIMIT + MAX_SLOTS];
} Holdings;

typedef struct {
    uint64_t site;
    uint64_t operation; /* equal for events that do the same with the same inputs */
    uint64_t callee;    /* of a direct call; otherwise 0 */
    uint32_t block;
    Flow flow; /* a call, a branch, a return, or FLOW_NEXT. A tail call is a call */
    bool is_negated, is_push;
    ValueId place; /* the memory that it accesses, or 0 */
    uint8_t size;
    bool has_fixed_place;
    /* A call's are all the argument registers, and then any pointer that it goes through. */
    ValueId inputs[MAX_EVENT_INPUTS];
} Event;

typedef struct {
    FlowGraph graph;
    VEC(Event) events; /* in the order of their blocks */
    Span *by_block;
    Holdings *after_block;
    VEC(Value) values;
    Map by_site; /* an event's index, plus one */
} Events;

/* False for code that is not understood, such as a switch. Free it either way. */
bool events_find(Events *events, Binary *binary, uint64_t function);
void events_free(Events *events);

static inline const Value *events_value(const Events *events, ValueId id)
{
    return &events->values.items[id];
}

/* The index of the event that a VALUE_RESULT comes from. */
static inline uint32_t events_source(const Events *events, const Value *result)
{
    return map_get(&events->by_site, result->number, 0) - 1;
}

#endif
