/* One file of the trace format: checked whole when it is opened, inflated a section at a time. */
#ifndef OFFLINE_STORE_CONTAINER_H
#define OFFLINE_STORE_CONTAINER_H

#include "dwarf/support/bytes.h"
#include "offline/base/files.h"
#include "vgtool/trace/trace_format.h"

typedef struct {
    char *path;
    FileContent content;
    uint64_t packed_bytes, inflated_bytes; /* of all its sections */
    struct {
        Bytes packed;
        uint64_t size;
        uint8_t *inflated;
    } sections[RTS_SECTION_LIMIT];
} Container;

typedef enum {
    CONTAINER_OPEN,
    CONTAINER_MISSING,
    CONTAINER_DAMAGED,
    CONTAINER_TOO_NEW
} ContainerStatus;

/* Sets `error` unless it opens. Close it either way. */
ContainerStatus container_open(Container *container, const char *path, Error *error);
void container_close(Container *container);

/* A section's bytes, which the container owns: none if it is absent, and with `overrun` set if it
 * does not inflate. */
Bytes container_section(Container *container, RtsSection section);

/* False, with `error` set, if reading `section` has overrun. */
bool container_check(const Container *container, const Bytes *section, Error *error);

static inline bool has_more(const Bytes *bytes)
{
    return bytes->size > 0 && !bytes->overrun;
}

/* A trace is mostly numbers of one or two bytes, and reading them is much of selection's time. */
static inline uint64_t take_number(Bytes *bytes)
{
    if (bytes->size < 2 || bytes->data[0] & bytes->data[1] & 0x80) {
        /* A copy, so that the caller's Bytes can stay in registers. */
        Bytes rest = *bytes;
        uint64_t value = di_take_uleb(&rest);
        *bytes = rest;
        return value;
    }
    uint64_t continues = bytes->data[0] >> 7;
    uint64_t value = (bytes->data[0] & 0x7F) | ((uint64_t)bytes->data[1] << 7 & -continues);
    bytes->data += 1 + continues;
    bytes->size -= 1 + continues;
    return value;
}

static inline uint64_t take_signed(Bytes *bytes)
{
    uint64_t folded = take_number(bytes);
    return folded >> 1 ^ -(folded & 1);
}

/* A number below `limit`; anything else counts as an overrun and gives 0. */
static inline uint64_t take_below(Bytes *bytes, uint64_t limit)
{
    uint64_t value = take_number(bytes);
    bytes->overrun |= value >= limit;
    return value < limit ? value : 0;
}

/* Points into the bytes; "" on an overrun. */
const char *take_text(Bytes *bytes);
RtsHash take_hash(Bytes *bytes);

#endif
