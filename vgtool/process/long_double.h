/* Finds the `long double` instructions whose result Valgrind gets wrong.
 *
 * It keeps each 80-bit register in a double. That is exact for `(long double)3 * 4`, and not for
 * `1.0L / 10`. So each instruction is checked with its operands as it runs, and only a value that a
 * double cannot hold is noted as a difference.
 */
#ifndef VGTOOL_PROCESS_LONG_DOUBLE_H
#define VGTOOL_PROCESS_LONG_DOUBLE_H

#include "vgtool/instrument/ir.h"
#include "vgtool/trace/trace_format.h"

/* Emits the checks for one statement of such an instruction. They go before the statement. */
void long_double_instrument(IRSB *out, const IRStmt *statement, RtsLocation place);

#endif
