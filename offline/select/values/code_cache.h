/* One build's instructions, each decoded once, and what follows from its code whatever the test.
 * It borrows the binary and the layout.
 */
#ifndef OFFLINE_SELECT_VALUES_CODE_CACHE_H
#define OFFLINE_SELECT_VALUES_CODE_CACHE_H

#include "offline/binary/binary.h"
#include "offline/binary/semantics.h"

typedef struct {
    Binary *binary;
    const Layout *layout;
    Arena arena;
    Map instructions, callees, slot_reads, read_stores, table_limits, lowest_variables, results;
} CodeCache;

CodeCache code_cache_new(Binary *binary, const Layout *layout);
void code_cache_free(CodeCache *code);

/* It lasts as long as the cache. */
const Semantics *code_at(CodeCache *code, uint64_t address);

/* Whether a function or a stub starts there. A part that has been split off as cold is neither. */
bool code_starts_callee(const CodeCache *code, uint64_t address);

/* Those in which the function at `entry` may return something, by its type if that is known. */
Locations code_result_locations(CodeCache *code, uint64_t entry);

/* See debuginfo_lowest_in_frame. */
int64_t code_lowest_variable(CodeCache *code, uint64_t address);

/* Whether any instruction of its function loads from the operand that this one stores to.
 * Here and below, `depth` is how far the stack pointer is below the return address. */
bool code_reads_back(CodeCache *code, const Semantics *store, int64_t depth);

/* Whether, on some path from `address`, the function reads back the stack at `offset` from the
 * stack pointer. A callee may overwrite its arguments, so such a slot is none. */
bool code_reads_slot(CodeCache *code, uint64_t address, int64_t depth, int64_t offset,
                     unsigned size);

#endif
