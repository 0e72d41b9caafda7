/* Ways in which the process may have used files without naming them. Any one of them keeps its test
 * selected, except a descriptor that one process of the test passed to another.
 */
#ifndef VGTOOL_INPUTS_HIDDEN_FILES_H
#define VGTOOL_INPUTS_HIDDEN_FILES_H

#include "vgtool/trace/encoder.h"

/* The system call is unknown, or of those that hide their files. */
void hidden_files_note_call(UInt number);

/* The system call sends the descriptor, or has received it. */
void hidden_files_note_descriptor(RtsHidden how, UInt number, Int fd);

void hidden_files_encode(Encoder *encoder);

#endif
