/* What generated code keeps for each thread. It lives in Valgrind's first shadow of the guest
 * state, so the core switches it with the thread, and saves and restores it around signal handlers.
 */
#ifndef VGTOOL_INSTRUMENT_THREAD_STATE_H
#define VGTOOL_INSTRUMENT_THREAD_STATE_H

#include "pub_tool_basics.h"
#include "pub_tool_machine.h"

#include "vgtool/instrument/block.h"
#include "vgtool/instrument/ir.h"

typedef enum {
    ARRIVAL_DIRECT, /* over an edge that its source records */
    ARRIVAL_RETURN,
    ARRIVAL_ENTRY,
    ARRIVAL_LIMIT
} Arrival;

typedef struct {
    ULong arrival;                     /* how control is reaching the next traced block */
    struct PathNode *path;             /* NULL between paths */
    ULong definitions[REGISTER_COUNT]; /* a site for each lane */
    ULong float_definitions[FLOAT_STACK_DEPTH];
} ThreadState;

#define STATE_FIELD(field) ((Int)offsetof(ThreadState, field))

static inline Int state_definitions_field(UInt index)
{
    return STATE_FIELD(definitions) + (Int)(index * sizeof(ULong));
}

static inline IRExpr *state_get(Int field)
{
    return IRExpr_Get(guest_state_bytes + field, Ity_I64);
}

static inline void state_put(IRSB *out, Int field, IRExpr *value)
{
    addStmtToIRSB(out, IRStmt_Put(guest_state_bytes + field, value));
}

/* For use between runs of generated code. */
static inline ULong state_read(ThreadId thread, Int field)
{
    ULong value;
    VG_(get_shadow_regs_area)(thread, (UChar *)&value, 1, field, sizeof value);
    return value;
}

static inline void state_write(ThreadId thread, Int field, ULong value)
{
    VG_(set_shadow_regs_area)(thread, 1, field, sizeof value, (const UChar *)&value);
}

/* Tells VEX that a helper, which takes IRExpr_GSPTR(), reads and writes the state. */
static inline void state_share_with(IRDirty *call)
{
    call->nFxState = 1;
    call->fxState[0] = (__typeof__(call->fxState[0])){
        .fx = Ifx_Modify, .offset = guest_state_bytes, .size = sizeof(ThreadState)};
}

static inline ThreadState *state_of(UChar *guest_state)
{
    return (ThreadState *)(guest_state + guest_state_bytes);
}

#endif
