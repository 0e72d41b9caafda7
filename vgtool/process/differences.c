#include "vgtool/process/differences.h"

#include "vgtool/arch.h"
#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"
#include "vgtool/core/client.h"

typedef struct Difference {
    RtsDifference cause;
    UWord detail;
    RtsLocation place;
    struct Difference *next;
} Difference;

static Difference *differences, **end = &differences;
static Table noted;

void differences_note(UWord cause, UWord detail, RtsLocation place)
{
    /* Selection looks at each place that tested an alignment. The others need one example. */
    UWord key = cause == RTS_DIFFERENCE_ALIGNMENT ? place : detail;
    if ((*table_slot(&noted, cause + 1, key))++)
        return;
    *end = memory_permanent(sizeof **end);
    **end = (Difference){cause, detail, place, NULL};
    end = &(*end)->next;
}

void differences_instrument(IRSB *out, RtsDifference cause, RtsLocation place)
{
    IR_CALL(out, NULL, differences_note, mkIRExprVec_3(ir_word(cause), ir_word(0), ir_word(place)));
}

/* Switching contexts reloads the default mode, which Valgrind gets right. */
static void check_float_mode(Addr address, RtsLocation place)
{
    if (client_readable_bytes(address, sizeof(UInt)) == sizeof(UInt) &&
        (*(const UInt *)address & FLOAT_MODE_BITS) != DEFAULT_FLOAT_MODE)
        differences_note(RTS_DIFFERENCE_FLOAT_MODE, 0, place);
}

void differences_instrument_float_mode(IRSB *out, IRExpr *address, RtsLocation place)
{
    IR_CALL(out, NULL, check_float_mode, mkIRExprVec_2(address, ir_word(place)));
}

/* Before this point a static C library has asked about the CPU, only to choose among its own
 * equivalent functions. No code of the project's has run yet. */
void differences_note_libc_start(void)
{
    static Bool started;
    if (started)
        return;
    started = True;
    for (end = &differences; *end;) {
        if ((*end)->cause == RTS_DIFFERENCE_CPU_FEATURES)
            *end = (*end)->next;
        else
            end = &(*end)->next;
    }
    *table_slot(&noted, RTS_DIFFERENCE_CPU_FEATURES + 1, 0) = 0;
}

UInt differences_as_gaps(void)
{
    UInt gaps = 0;
    for (const Difference *each = differences; each; each = each->next)
        gaps |= rts_gap_of_difference(each->cause);
    return gaps;
}

void differences_encode(Encoder *encoder)
{
    for (const Difference *each = differences; each; each = each->next) {
        encode_number(encoder, each->cause);
        encode_number(encoder, each->detail);
        encode_number(encoder, each->place);
    }
    encoder_end_section(encoder, RTS_SECTION_DIFFERENCES);
}
