/* One file of the trace format: checked whole when it is opened, inflated a section at a time. */
#ifndef OFFLINE_STORE_CONTAINER_H
#define OFFLINE_STORE_CONTAINER_H

#include "dwarf/support/bytes.h"
#include "offline/base/files.h"
#include "vgtool/trace_format.h"

typedef struct {
    char *path;
    FileContent content;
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

uint64_t take_number(Bytes *bytes);
uint64_t take_signed(Bytes *bytes);

/* A number below `limit`; anything else counts as an overrun and gives 0. */
uint64_t take_below(Bytes *bytes, uint64_t limit);

/* Points into the bytes; "" on an overrun. */
const char *take_text(Bytes *bytes);
RtsHash take_hash(Bytes *bytes);

#endif
