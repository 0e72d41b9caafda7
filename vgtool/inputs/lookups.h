/* The names that a test passes to dlsym. Only their hashes are kept. */
#ifndef VGTOOL_INPUTS_LOOKUPS_H
#define VGTOOL_INPUTS_LOOKUPS_H

#include "vgtool/trace/encoder.h"

void lookups_note(const HChar *name);
void lookups_encode(Encoder *encoder);

#endif
