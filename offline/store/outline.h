/* The order of one process's run, thinned; vgtool/order/outline.h says how. */
#ifndef OFFLINE_STORE_OUTLINE_H
#define OFFLINE_STORE_OUTLINE_H

#include "offline/store/recording.h"

/* A basic block as the recorder cut it, which may run on past the target of a jump. */
typedef struct {
    RtsLocation start;
    uint32_t length;
} RanBlock;

typedef struct {
    uint32_t block;
    uint16_t depth; /* of calls */
    uint8_t thread;
    uint8_t flags; /* RTS_OUTLINE_TAKEN, _NOT_TAKEN and _CUT */
} OutlineEntry;

/* By the time of the entry at `position`, the file had been written up to `offset`. */
typedef struct {
    uint32_t position, file;
    uint64_t offset;
} OutputMark;

typedef struct {
    VEC(RanBlock) blocks; /* in the order of their first runs */
    VEC(OutlineEntry) entries;
    VEC(const char *) files; /* the texts are the recording's */
    VEC(OutputMark) outputs;
} Outline;

/* It is empty if the process has none. Free it either way. */
bool outline_load(RecordedProcess *process, Outline *outline, Error *error);
void outline_free(Outline *outline);

/* `end` is that of the block before, in the trace's numbering, and becomes this one's. */
RanBlock take_ran_block(Bytes *bytes, const RecordedProcess *process, RtsLocation *end);

/* Adds a difference to a depth of calls. */
uint16_t take_depth(Bytes *bytes, uint16_t previous);

#endif
