/* The values that one use has already dealt with, in a form that a probe can test quickly.
 * It may forget any of them. It starts with room for one, and grows if it misses often. A zeroed
 * Memo has only 0. It lives for the run, and cannot move.
 */
#ifndef VGTOOL_DEFUSE_MEMO_H
#define VGTOOL_DEFUSE_MEMO_H

#include "pub_tool_basics.h"

#include "vgtool/instrument/probe_layout.h"

typedef struct {
    Word distance; /* in bytes, from `first` to the table */
    UInt mask;     /* of an offset into the table, in bytes */
    UInt misses;
    ULong first; /* the only entry, or beside a table the last value that a probe found there */
} Memo;

static inline ULong *memo_entry(Memo *memo, ULong value)
{
    UWord offset = value * MEMO_MULTIPLIER >> MEMO_SHIFT & memo->mask;
    return (ULong *)((Addr)&memo->first + memo->distance + offset);
}

static inline Bool memo_has(Memo *memo, ULong value)
{
    return *memo_entry(memo, value) == value;
}

void memo_add(Memo *memo, ULong value);

/* Empties it, and makes room for `entries`, a power of two. */
void memo_reset(Memo *memo, UInt entries);

#endif
