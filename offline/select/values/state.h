/* What the registers and the private slots of one build hold, and what is left of that where paths
 * join.
 */
#ifndef OFFLINE_SELECT_VALUES_STATE_H
#define OFFLINE_SELECT_VALUES_STATE_H

#include "offline/binary/semantics.h"
#include "offline/select/values/statics.h"

enum {
    SLOT_SAVES = 1, /* a register, for the caller */
    SLOT_FRESH = 2, /* written through the stack pointer since the last call, as an argument is */
    SLOT_PUSHED = 4
};

typedef struct {
    int32_t offset;
    uint8_t size, marks;
    Term value;
} Slot;

typedef VEC(Slot) Slots;

/* It owns its slots. Zeroed, it can be copied to. */
typedef struct {
    Term values[LOCATION_LIMIT];
    Slots slots; /* sorted. They overlap only where paths have written them differently */
} State;

void state_copy(State *to, const State *from);
void state_free(State *state);

static inline bool slot_meets(const Slot *slot, int64_t start, int64_t end)
{
    return slot->offset < end && start < slot->offset + slot->size;
}

/* 0 if none of it has been written. */
Term state_read_slot(const State *state, Terms *terms, int64_t offset, unsigned size);
void state_write_slot(State *state, Terms *terms, Slot slot);
void state_forget_slots(State *state, Terms *terms, int64_t start, int64_t end);

/* Both builds at a place that several paths lead to. Zeroed, none has arrived yet. */
typedef struct {
    State sides[SIDES];
    Term first_symbol, symbol_end; /* those that the last join made */
} JoinedStates;

typedef enum {
    JOIN_SAME,
    JOIN_WEAKER,
    JOIN_IMPOSSIBLE /* the stacks do not fit together */
} JoinOutcome;

/* Keeps only what also holds in `arriving`. Locations that are equal on both paths stay equal, in
 * their lowest bytes at least, and get a symbol in common:
 *
 *                  old rbx   old rbp   new r12   new r13
 *     so far          0         0         0         0
 *     arriving        1         0         0         1
 *     joined          s         0         0         s
 */
JoinOutcome states_join(JoinedStates *joined, const State arriving[SIDES], Terms *terms);

#endif
