/* Follows malloc and its kin, without replacing them, so that a reused block starts undefined and a
 * block that realloc moves keeps its definitions.
 */
#ifndef VGTOOL_DEFUSE_HEAP_H
#define VGTOOL_DEFUSE_HEAP_H

#include "pub_tool_basics.h"

typedef enum {
    HEAP_MALLOC,
    HEAP_CALLOC,
    HEAP_REALLOC,
    HEAP_MEMALIGN,
    HEAP_POSIX_MEMALIGN,
    HEAP_FREE,
    HEAP_LIBCS_OWN /* no allocator, but one like fopen, whose blocks only the C library uses */
} HeapCall;

/* Whether the running thread is inside one of them; system code's accesses then count for nothing.
 */
extern Bool heap_in_allocator;

void heap_switch_thread(ThreadId thread);

void heap_enter(UWord call, Addr stack_pointer, UWord first, UWord second, UWord third);

/* Whether `address` is in a block that was allocated during a HEAP_LIBCS_OWN call. */
Bool heap_is_libcs(Addr address);

/* A return has left the stack pointer and the result register with these values. */
void heap_note_return(Addr stack_pointer, UWord result);

#endif
