/* Addresses of a recorded binary in source terms. */
#ifndef OFFLINE_BINARY_PLACE_H
#define OFFLINE_BINARY_PLACE_H

#include "offline/binary/binary.h"

/* Borrows all that it names. */
typedef struct {
    Binary *binary;            /* NULL for a system module */
    const char *path;          /* as recorded */
    const char *recorded_root; /* source files under either root are shown relative to it */
    const char *root;
} Origin;

/* Its texts live as long as the binary and the origin's path. */
typedef struct {
    const char *file; /* NULL without debug information */
    unsigned line;
    const char *function;     /* NULL if unknown */
    const char *inlined_into; /* the function that holds the code, if another; otherwise NULL */
    const char *module;       /* NULL outside all modules */
    uint64_t offset;
} Place;

/* NULL if the origin has no usable binary. */
DebugInfo *origin_debug_info(const Origin *origin);

/* Why it has no source lines, and the cure, as a phrase that follows "has". */
const char *origin_obstacle(const Origin *origin);

Place place_at(const Origin *origin, uint64_t address);

enum {
    MAX_INLINE_DEPTH = 64
};

/* That place, and then each call site that it was inlined into. Returns how many: at least one. */
size_t places_at(const Origin *origin, uint64_t address, Place places[MAX_INLINE_DEPTH]);

#endif
