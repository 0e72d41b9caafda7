/* Runs one build's code on terms, a stretch at a time. A stretch goes through jumps, and ends at a
 * branch, a call or a return.
 */
#ifndef OFFLINE_SELECT_VALUES_MACHINE_H
#define OFFLINE_SELECT_VALUES_MACHINE_H

#include "offline/select/values/code_cache.h"
#include "offline/select/values/frame.h"
#include "offline/select/values/hazards.h"
#include "offline/select/values/state.h"
#include "offline/select/values/stores.h"

/* It borrows what it points to. Set the first group, and zero the rest. */
typedef struct Machine {
    Side side;
    CodeCache *code;
    Terms *terms;
    Statics *statics;
    Frame *frame;
    State *state;
    Memory memory;
    Hazards hazards;
    const struct Machine *older; /* for the new side, which runs second; otherwise NULL */

    /* About the last stretch. */
    const Semantics *last;
    uint64_t tail_callee;             /* if it ended by a direct jump to another function */
    Term operand;                     /* a branch's condition, or an indirect transfer's target */
    VEC(const Semantics *) constants; /* the instructions that load, store or push one */
    Ranges ran;

    /* About all of them. */
    uint64_t moved_line; /* as in a Vertex */
    bool pushes_shared;  /* it has pushed something into the shared part of the frame */
    bool roams_thread_block, is_stuck;
} Machine;

void machine_free(Machine *machine);

/* Sets the state to that at a function's entry. */
void machine_enter(Machine *machine);

/* Sets `is_stuck` at anything that it cannot follow. */
void machine_run(Machine *machine, uint64_t address, bool is_entry);

/* As an offset in the frame. */
int64_t machine_stack_pointer(const Machine *machine);

#endif
