/* How far a process has written its files, as marks in the outline. When a script then finds that
 * one differs from what it expects, they tell which part of the run wrote the wrong bytes.
 */
#ifndef VGTOOL_ORDER_OUTPUTS_H
#define VGTOOL_ORDER_OUTPUTS_H

#include "vgtool/trace/encoder.h"

/* After a system call that succeeded. */
void outputs_note_call(UInt number, const UWord *arguments);

/* Their paths, as a part of the outline's section. */
void outputs_encode(Encoder *encoder);

#endif
