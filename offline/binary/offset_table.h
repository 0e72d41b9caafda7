/* Tells from the code whether an address that it takes is that of a table of offsets.
 *
 * Position-independent code keeps the targets of a switch, and under clang the addresses that a
 * switch yields, as distances from the table. The linker leaves no relocation for them, and they
 * look like any other numbers. What sets them apart is that the code adds the table's address back:
 *
 *     lea    table(%rip), %rcx       %rcx holds the table
 *     movslq (%rcx,%rax,4), %rax     %rax holds an entry
 *     add    %rcx, %rax              %rax holds their sum
 *     jmp    *%rax                   only if the targets are code
 *
 * The search follows those three values forwards from the first instruction, which may have been
 * hoisted out of a loop. An entry that is used in any other way is a number. It reads no entry:
 * jump_table.h does that.
 */
#ifndef OFFLINE_BINARY_OFFSET_TABLE_H
#define OFFLINE_BINARY_OFFSET_TABLE_H

#include "dwarf/elf/image.h"
#include "offline/store/coverage.h"

typedef enum {
    OFFSETS_NOT_SHOWN,
    OFFSETS_TO_CODE,
    OFFSETS_TO_DATA
} OffsetUse;

/* About the address that the instruction at `site` takes. The search passes an indirect jump only
 * by the edges in `coverage`, which may be NULL. */
OffsetUse offset_table_use(const Image *image, uint64_t site, const Coverage *coverage);

#endif
