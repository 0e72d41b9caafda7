/* Tells whether an address that an instruction takes may lie outside the array that it is for.
 *
 *     lea  table(%rip), %rdi       handed on: a pointer of the source, so it lies in its object or
 *     call sum                     just past that
 *
 *     lea  table-4(%rip), %rax     indexed: the compiler may have folded any constant into it, as
 *     mov  (%rax,%rdi,4), %eax     here for table[i - 1]
 *
 * The search follows the registers that hold the address, forwards through its function.
 */
#ifndef OFFLINE_BINARY_INFERENCE_ADDRESS_USE_H
#define OFFLINE_BINARY_INFERENCE_ADDRESS_USE_H

#include "dwarf/elf/image.h"

/* Each allows more than the one before. */
typedef enum {
    ADDRESS_BY_NAME,   /* not from this search: the loader or the unwinder has it for one object */
    ADDRESS_HANDED_ON, /* or only compared */
    ADDRESS_LOST,      /* the search could not follow it, as into a slot of the frame */
    ADDRESS_ADDED_TO,
    ADDRESS_INDEXED, /* memory is accessed through it */
    /* The same, in one of the two forms into which compilers fold constants of any size: as a
     * displacement, `table-4800(,%rax,8)`, or kept in a register for a loop's counter to index. */
    ADDRESS_FOLDABLE
} AddressUse;

AddressUse address_use(const Image *image, uint64_t site, uint64_t address);

#endif
