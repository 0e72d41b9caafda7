#include "vgtool/process/gaps.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_machine.h"

#include "vgtool/process/differences.h"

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

void gaps_note_thread(ThreadId thread)
{
    if (stack_top || VG_(thread_get_stack_size)(thread) < RTS_AMPLE_STACK_BYTES)
        gaps |= RTS_GAP_STACK_ROOM;
    else
        stack_top = VG_(thread_get_stack_max)(thread);
}

UInt gaps_noted(void)
{
    /* Valgrind maps the stack only as far as it has grown. */
    const NSegment *stack = stack_top ? VG_(am_find_nsegment)(stack_top) : NULL;
    return gaps | differences_as_gaps() |
           (stack && stack_top - stack->start < RTS_SHALLOW_STACK_BYTES ? 0 : RTS_GAP_STACK_ROOM);
}
