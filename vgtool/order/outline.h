/* order/ records the order of a run, for finding faults; start here. The outline comes with every
 * def-use recording, history.h has each step on request, and outputs.h, forks.h and comparisons.h
 * tie a process to the script that runs it.
 *
 * The outline is the run's sequence of blocks, thinned: it is cut into stretches, and a stretch
 * lists a block only the first time that it runs there.
 *
 *     for (each row)              M1  M2 | P1 P2 P3 | M3 M1 M2 | P1 P3 | M3 M4 ...
 *         if (!parse(row))                 ^ each call from the harness starts a stretch
 *             report(row);
 *
 * A block that is listed already costs nothing, so the price is set by how often a stretch ends.
 * The recorder cannot tell a harness from the code that it tests. It cuts at the calls from *open*
 * frames: those that have just run new code, as a test's body has, and those that have lasted
 * through many calls, as the loop over a table has. Cuts are paid from a credit that grows with the
 * recorder's other work.
 */
#ifndef VGTOOL_ORDER_OUTLINE_H
#define VGTOOL_ORDER_OUTLINE_H

#include "vgtool/coverage/edges.h"

/* Each frame has one, which starts zeroed. */
typedef struct {
    UInt spent;
    UShort cuts;
    UChar refusals; /* in a row */
    UChar is_open : 1, has_news : 1, has_lasted : 1;
} FrameCuts;

/* Counts down the calls until outline_note_call must hear of one. */
extern Int outline_patience;

void outline_init(void);

/* For a block that `is_due`, before it runs. */
void outline_note_block(TracedBlock *block);

/* Before a call from an open frame, or when the patience has run out. */
void outline_note_call(void);

/* The process has written up to `offset` in the file with that number of outputs.h. */
void outline_note_output(UInt file, ULong offset);

/* Forgets what has run, for a forked child. */
void outline_reset(void);

void outline_encode(Encoder *encoder);

#endif
