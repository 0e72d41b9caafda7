/* Decodes the tables that compilers make for a switch.
 *
 *     fixed-address code                position-independent code
 *     table: .quad case0, case1         table: .long case0 - table, case1 - table
 *
 * Nothing in a file says where a table starts or ends, and any bytes can be read as one. So
 * jump_table_read only decodes, and its caller needs evidence that a table is there. Selection
 * takes that from offset_table.h and from the jumps that a test made. Control-flow graphs, where a
 * spurious edge hides no change, take the weaker evidence of jump_table_cases.
 */
#ifndef OFFLINE_BINARY_JUMP_TABLE_H
#define OFFLINE_BINARY_JUMP_TABLE_H

#include "offline/base/map.h"
#include "offline/base/memory.h"
#include "offline/binary/effect.h"

/* Each is the size of such an entry, in bytes. */
typedef enum {
    TABLE_ENTRY_OFFSET = sizeof(int32_t),
    TABLE_ENTRY_ADDRESS = sizeof(uint64_t)
} TableEntry;

/* Where the entry that is `offset` bytes into `table` leads; 0 for a word that holds no address.
 * False, with a target of 0, if the file has no such bytes. */
bool jump_table_read(const Image *image, TableEntry entry, uint64_t table, uint64_t offset,
                     uint64_t *target);

typedef VEC(Effect) Effects;
typedef VEC(uint64_t) CaseTargets;

/* It borrows all that it points to. */
typedef struct {
    const Image *image;
    const Effects *code; /* one function's instructions, in order */
    const Map *named;    /* see jump_table_note_named */
    /* Whether a jump within that function could lead to the address. */
    bool (*can_be_case)(const void *context, uint64_t address);
    const void *context;
} CaseSearch;

/* Adds to the set `named` the address that an instruction names, if any. A table ends before it. */
void jump_table_note_named(Map *named, const Image *image, const Effect *effect);

/* Where the indirect jump at index `jump` of the code may go, in the table's order and with its
 * repeats. None for a tail call. The caller frees `items`.
 *
 * A table is taken to be data that the function names and whose entries can be cases. It ends where
 * they cannot, or at the next named address. */
CaseTargets jump_table_cases(const CaseSearch *search, size_t jump);

#endif
