/* What a process did between its forks. A script that checks many processes does the same after
 * each, until one of them is wrong. Both recorders use this: Valgrind sees new code, and the tracer
 * sees how much a shell has written.
 */
#ifndef VGTOOL_ORDER_FORKS_H
#define VGTOOL_ORDER_FORKS_H

#include "vgtool/trace/encoder.h"

/* The process is about to run a block for the first time, in any module. */
void forks_note_new_code(void);

void forks_note_fork(ULong written_bytes);

/* For a forked child. */
void forks_reset(void);

void forks_encode(Encoder *encoder);

#endif
