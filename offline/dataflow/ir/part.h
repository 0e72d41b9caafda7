/* Chooses the part of a large binary that is worth lifting for a question about a few functions. */
#ifndef OFFLINE_DATAFLOW_IR_PART_H
#define OFFLINE_DATAFLOW_IR_PART_H

#include "offline/binary/place.h"

/* The functions that meet `seeds`, and then those nearest to them, by calls in either direction, by
 * static variables and by address, until they have `max_bytes` of code. All of them, if the binary
 * has no more than that. It reads no debug information. Both sets are normalised; the caller frees
 * `items`. */
Ranges part_around(const Origin *origin, const Ranges *seeds, size_t max_bytes);

#endif
