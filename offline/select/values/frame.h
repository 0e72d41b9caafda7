/* Which parts of a function's frame a pointer may reach. Offsets count from the canonical frame
 * address, so the return address is at -8.
 *
 *             old                 new
 *      -16    saved rbx           saved rbx       private
 *      -24                        saved r12       private
 *      -40    char name[16]                       shared: `lea` takes its address
 *      -48    spilled n           char name[16]   shared, with a shift of -8
 *
 * A private slot is like a register: it may move, come or go. The shared part counts as memory, and
 * must move as a whole, so that an address means the same however it was computed. It runs from
 * the floor up. Until an address is taken there is none. After that the floor is the lowest
 * variable in the debug information, or without that the bottom of the frame.
 *
 * All this is found out along the way, so the comparison starts again whenever it changes.
 */
#ifndef OFFLINE_SELECT_VALUES_FRAME_H
#define OFFLINE_SELECT_VALUES_FRAME_H

#include "offline/select/values/code_cache.h"
#include "offline/select/values/statics.h"

enum {
    RETURN_ADDRESS_OFFSET = -8
};

typedef struct {
    int64_t offset;
    uint64_t site;
} TakenSlot;

typedef struct {
    CodeCache *code;
    int64_t floor;
    VEC(TakenSlot) taken;
    int64_t lowest_save, lowest_stack;
} FrameSide;

typedef struct {
    FrameSide sides[SIDES];
    int64_t shift; /* a TERM_FRAME stands for the new frame's address plus this */
    bool has_shift;
    bool shares_arguments;   /* those on the stack are written, or reached through pointers */
    bool may_share_outgoing; /* the arguments for a callee may lie in the shared part */
    bool has_changed;
} Frame;

/* `code` is by Side. */
Frame frame_new(CodeCache *code);
void frame_free(Frame *frame);

/* The term for an offset, and back. False if it is no fixed place in the frame. */
Term frame_address(const Frame *frame, Terms *terms, Side side, int64_t offset);
bool frame_offset(const Frame *frame, const Terms *terms, Side side, Term address, int64_t *offset);

/* The instruction at `site` takes an address in the frame. */
void frame_take(Frame *frame, Side side, TakenSlot slot);

void frame_share_arguments(Frame *frame);
void frame_remove_floors(Frame *frame);

/* For a function that longjmp may come back to. `shift` counts if none is known yet. */
void frame_share_all(Frame *frame, int64_t shift);
bool frame_is_all_shared(const Frame *frame);

/* Call when both sides have run a stretch of code. Tells whether to start again. */
bool frame_settle(Frame *frame);

/* Whether what a pointer may reach has as much room as it had. */
bool frame_keeps_room(const Frame *frame);

#endif
