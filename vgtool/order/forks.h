/* How much new code a process ran between its forks. A script that checks many processes does the
 * same after each, until one of them is wrong.
 */
#ifndef VGTOOL_ORDER_FORKS_H
#define VGTOOL_ORDER_FORKS_H

#include "vgtool/trace/encoder.h"

/* The process is about to run a block for the first time, in any module. */
void forks_note_new_code(void);

void forks_note_fork(void);

/* For a forked child. */
void forks_reset(void);

void forks_encode(Encoder *encoder);

#endif
