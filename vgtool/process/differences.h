/* What this process met that Valgrind does otherwise than a native run. From there on the native
 * run may take code that the recording never saw, so selection has to assume more.
 */
#ifndef VGTOOL_PROCESS_DIFFERENCES_H
#define VGTOOL_PROCESS_DIFFERENCES_H

#include "vgtool/instrument/ir.h"
#include "vgtool/trace/encoder.h"

/* `cause` is an RtsDifference. `place` is the project's instruction that met it, or 0. */
void differences_note(UWord cause, UWord detail, RtsLocation place);

/* Emits a call of differences_note. */
void differences_instrument(IRSB *out, RtsDifference cause, RtsLocation place);

/* Emits a check of the floating-point control word that is about to be loaded from `address`. */
void differences_instrument_float_mode(IRSB *out, IRExpr *address, RtsLocation place);

/* The program has set its thread pointer. */
void differences_note_libc_start(void);

/* The RTS_GAP_ bits that sum them up. */
UInt differences_as_gaps(void);

void differences_encode(Encoder *encoder);

#endif
