/* The acyclic paths that ran, kept as a tree of their edges, so that a path cut short by exit,
 * longjmp or a signal is there as far as it went.
 *
 * As in Ball and Larus's profiling, a path stays within one activation and ends where a loop
 * closes. Here that is any edge which does not go forwards, since the recorder sees no whole graph.
 */
#ifndef VGTOOL_COVERAGE_PATHS_H
#define VGTOOL_COVERAGE_PATHS_H

#include "vgtool/coverage/edges.h"

/* Emits the start of a path at `block`, if none is under way. */
void paths_instrument_entry(IRSB *out, const TracedBlock *block);

/* Emits the step along `edge`, a branch or a jump. */
void paths_instrument_step(IRSB *out, IRExpr *edge);

void paths_encode(Encoder *encoder);

#endif
