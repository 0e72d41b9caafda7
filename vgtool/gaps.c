#include "vgtool/gaps.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_machine.h"

#include "vgtool/client.h"

enum {
    SHALLOW_STACK_BYTES = 256 << 10,
    AMPLE_STACK_BYTES = 4 << 20,
    FLOAT_MODE_BITS = 0xFFC0,
    DEFAULT_FLOAT_MODE = 0x1F80
};

static UInt gaps;
static Addr stack_top;

void gaps_note(UWord gap)
{
    gaps |= gap;
}

void gaps_instrument(IRSB *out, UInt gap)
{
    IR_CALL(out, NULL, gaps_note, mkIRExprVec_1(ir_word(gap)));
}

/* Switching contexts reloads the default mode, which Valgrind gets right. */
static void check_float_mode(Addr address)
{
    if (client_readable_bytes(address, sizeof(UInt)) == sizeof(UInt) &&
        (*(const UInt *)address & FLOAT_MODE_BITS) != DEFAULT_FLOAT_MODE)
        gaps |= RTS_GAP_EMULATION;
}

void gaps_instrument_float_mode(IRSB *out, IRExpr *address)
{
    IR_CALL(out, NULL, check_float_mode, mkIRExprVec_1(address));
}

/* A static C library asks about the CPU before this point, only to choose among its own equivalent
 * routines. No code of the project's has run yet. */
void gaps_note_libc_start(void)
{
    static Bool started;
    if (!started)
        gaps &= ~RTS_GAP_CPU_DISPATCH;
    started = True;
}

void gaps_note_thread(ThreadId thread)
{
    if (stack_top || VG_(thread_get_stack_size)(thread) < AMPLE_STACK_BYTES)
        gaps |= RTS_GAP_STACK_ROOM;
    else
        stack_top = VG_(thread_get_stack_max)(thread);
}

UInt gaps_noted(void)
{
    /* Valgrind maps the stack only as far as it has grown. */
    const NSegment *stack = stack_top ? VG_(am_find_nsegment)(stack_top) : NULL;
    return gaps |
           (stack && stack_top - stack->start < SHALLOW_STACK_BYTES ? 0 : RTS_GAP_STACK_ROOM);
}
