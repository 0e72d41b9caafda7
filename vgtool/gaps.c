#include "vgtool/gaps.h"

static UInt gaps;

void gaps_note(UWord gap)
{
    gaps |= gap;
}

void gaps_instrument(IRSB *out, UInt gap)
{
    IR_CALL(out, NULL, gaps_note, mkIRExprVec_1(ir_word(gap)));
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

UInt gaps_noted(void)
{
    return gaps;
}
