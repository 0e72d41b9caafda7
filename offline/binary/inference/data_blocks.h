/* A binary's static data, cut into the blocks that a pointer may range over.
 *
 * An object with a symbol is one block. What has none is the compiler's: literals, constants and
 * tables. It is cut wherever any code or data points into it, but not within a string:
 *
 *     2000  "not found\0"      <- two pointers, to "not" and to "found"     BLOCK_STRING
 *     200a  "one\0two\0\0"     <- one pointer                               BLOCK_OTHER
 *     2018  1.5                <- loaded from a fixed address               BLOCK_CONSTANT
 *     2020  case0 - 2020, ...  <- a switch                                  BLOCK_JUMP_TABLE
 *
 * In a file without local symbols, a pointer into the middle of a variable looks the same as one to
 * its start. There only tables and exported objects cut the sections.
 */
#ifndef OFFLINE_BINARY_INFERENCE_DATA_BLOCKS_H
#define OFFLINE_BINARY_INFERENCE_DATA_BLOCKS_H

#include "offline/binary/inference/code_index.h"

typedef enum {
    BLOCK_OBJECT,
    BLOCK_STRING,   /* one, and then only zeros */
    BLOCK_CONSTANT, /* one access reads it all, at a fixed address or by the unwinder */
    BLOCK_ZEROS,    /* padding that is pointed at, or an empty string */
    BLOCK_JUMP_TABLE,
    BLOCK_OFFSETS, /* a table of distances to data; see ../offset_table.h */
    BLOCK_OTHER
} BlockKind;

typedef struct {
    uint64_t start, end;
    uint64_t used_end; /* without the zeros that may be padding */
    BlockKind kind;
    const char *name;    /* of an object; otherwise NULL */
    bool is_referenced;  /* something names its start */
    bool is_named_text;  /* an object that holds one string */
    uint8_t entry_bytes; /* of a table */
    bool is_proven;      /* the code shows that this jump table holds nothing but targets */
    uint64_t table_site; /* an instruction that names this table */
} DataBlock;

/* A word of data that holds an address in the same binary, or without PIE may hold one. */
typedef struct {
    uint64_t slot, target;
    bool is_by_name; /* the loader fills it from a symbol that it points into */
} StoredPointer;

/* Owns its arrays, which are sorted, and borrows the layout and the index. */
typedef struct {
    const Layout *layout;
    const CodeIndex *code;
    bool has_variable_names; /* the file has its local symbols */
    VEC(DataBlock) blocks;
    VEC(StoredPointer) pointers;
} DataBlocks;

void data_blocks_build(DataBlocks *data, const Layout *layout, const CodeIndex *code);
void data_blocks_free(DataBlocks *data);

/* NULL if no block holds the address. */
const DataBlock *data_block_at(const DataBlocks *data, uint64_t address);

/* The index of the first stored pointer that has a byte at `address` or above. */
size_t data_first_pointer(const DataBlocks *data, uint64_t address);

/* Where the entry at that address leads. */
uint64_t data_table_target(const DataBlocks *data, const DataBlock *table, uint64_t entry);

static inline bool data_block_is_table(const DataBlock *block)
{
    return block->kind == BLOCK_JUMP_TABLE || block->kind == BLOCK_OFFSETS;
}

#endif
