/* The steps of one process's run; vgtool/order/history.h says what is kept. */
#ifndef OFFLINE_STORE_HISTORY_H
#define OFFLINE_STORE_HISTORY_H

#include "offline/store/outline.h"

/* One execution of a block. Its index is the time. */
typedef struct {
    RanBlock block;
    uint16_t depth, thread;
} Visit;

/* A use lies in the block of its time, or else is the call that system code was working for. */
typedef struct {
    RtsLocation use, definition;
    uint32_t time;
    uint32_t written; /* the time of the write; NO_ID if that lies before the history, or is lost */
} MemoryRead;

typedef struct {
    RtsLocation use;
    uint64_t bits;
    uint32_t time;
    uint8_t reg;  /* a DWARF number, if `size` is 0 */
    uint8_t size; /* of a value in memory */
} UsedValue;

/* All in the order of time. */
typedef struct {
    VEC(Visit) visits;
    VEC(MemoryRead) reads;
    VEC(UsedValue) values;
    bool lacks_start, lacks_end;
} History;

/* It is empty if the process has none. Free it either way. */
bool history_load(RecordedProcess *process, History *history, Error *error);
void history_free(History *history);

#endif
