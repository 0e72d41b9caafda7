/* The runs of `diff` and `cmp` that found a difference, with the files that they compared. Both
 * recorders use this, since a script's own commands may run under either.
 */
#ifndef VGTOOL_ORDER_COMPARISONS_H
#define VGTOOL_ORDER_COMPARISONS_H

#include "vgtool/trace/encoder.h"

typedef struct Comparison Comparison;

/* For a process with that folder in /proc, and those `count` arguments from its name on. NULL
 * unless it is such a program. */
Comparison *comparison_start(const HChar *proc_folder, const HChar *const *arguments, UWord count);

/* Takes the comparison, which may be NULL. */
void comparison_end(Comparison *comparison, Int exit_status);

void comparisons_encode(Encoder *encoder);

#endif
