/* Recognises the constructor that `#include <iostream>` gives a file, with libstdc++ 12 or older:
 *
 *     std::ios_base::Init::Init(&__ioinit);
 *     __cxa_atexit(std::ios_base::Init::~Init, &__ioinit, &__dso_handle);
 *
 * Compilers spread that over up to three functions, behind tests of constant arguments. So the
 * code is interpreted from its start, for as long as each branch and call is known.
 */
#ifndef OFFLINE_BINARY_STREAM_START_H
#define OFFLINE_BINARY_STREAM_START_H

#include "offline/binary/layout.h"

typedef enum {
    STREAMS_UNKNOWN,
    STREAMS_LATER, /* those are its first two calls */
    STREAMS_FIRST, /* and it uses no memory before them, such as that of a stream */
    STREAMS_ONLY   /* and it does nothing else */
} StreamStart;

/* For STREAMS_ONLY, adds the functions to `code` and __ioinit to `data`; neither is normalised. */
StreamStart stream_start_of(const Layout *layout, uint64_t constructor, Ranges *code, Ranges *data);

#endif
