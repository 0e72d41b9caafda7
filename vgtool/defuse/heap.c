#include "vgtool/core/pages.h"
#include "vgtool/defuse/heap.h"

#include "pub_tool_hashtable.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_threadstate.h"

#include "vgtool/base/memory.h"
#include "vgtool/core/client.h"
#include "vgtool/defuse/call_stack.h"
#include "vgtool/defuse/shadow.h"

typedef struct {
    HeapCall call;
    Addr stack_pointer; /* 0 outside the allocator */
    UWord arguments[3];
    Site site;
} PendingCall;

typedef struct {
    void *next; /* VgHashTable's */
    Addr start;
    SizeT size;
} LiveBlock;

Bool heap_in_allocator;

static PendingCall *calls, *pending;
static VgHashTable *live_blocks;

void heap_switch_thread(ThreadId thread)
{
    if (!calls) {
        calls = pages_private(VG_N_THREADS * sizeof *calls);
        live_blocks = VG_(HT_construct)("rtscov.heap");
    }
    pending = &calls[thread];
    heap_in_allocator = pending->stack_pointer != 0;
}

static SizeT forget_block(Addr start)
{
    LiveBlock *block = VG_(HT_remove)(live_blocks, start);
    SizeT size = block ? block->size : 0;
    VG_(free)(block);
    return size;
}

static void add_block(Addr start, SizeT size, SizeT kept, Site definition)
{
    forget_block(start);
    LiveBlock *block = VG_(malloc)("rtscov.heap", sizeof *block);
    *block = (LiveBlock){NULL, start, size};
    VG_(HT_add_node)(live_blocks, block);
    shadow_fill(start + kept, size - kept, definition);
}

void heap_enter(UWord call, Addr stack_pointer, UWord first, UWord second, UWord third)
{
    if (heap_in_allocator)
        return;
    if (call == HEAP_FREE)
        forget_block(first);
    *pending = (PendingCall){call, stack_pointer, {first, second, third}, call_stack_owner};
    heap_in_allocator = True;
}

static void finish_realloc(Addr old, Addr result, SizeT size)
{
    SizeT old_size = forget_block(old), kept = VG_MIN(old_size, size);
    if (result != old)
        shadow_copy(old, result, kept);
    add_block(result, size, kept, 0);
}

void heap_note_return(Addr stack_pointer, UWord result)
{
    if (!heap_in_allocator || stack_pointer <= pending->stack_pointer)
        return;
    Bool returned_normally = stack_pointer == pending->stack_pointer + sizeof(Addr);
    const UWord *arguments = pending->arguments;
    heap_in_allocator = False;
    pending->stack_pointer = 0;
    if (!returned_normally || (pending->call == HEAP_POSIX_MEMALIGN ? (Int)result != 0 : !result))
        return;
    switch (pending->call) {
    case HEAP_MALLOC:
        add_block(result, arguments[0], 0, 0);
        break;
    case HEAP_CALLOC:
        add_block(result, arguments[0] * arguments[1], 0, pending->site);
        break;
    case HEAP_REALLOC:
        finish_realloc(arguments[0], result, arguments[1]);
        break;
    case HEAP_MEMALIGN:
        add_block(result, arguments[1], 0, 0);
        break;
    case HEAP_POSIX_MEMALIGN:
        if (client_readable_bytes(arguments[0], sizeof(Addr)) == sizeof(Addr)) {
            add_block(*(const Addr *)arguments[0], arguments[2], 0, 0);
            shadow_fill(arguments[0], sizeof(Addr), pending->site);
        }
        break;
    case HEAP_FREE:
        break;
    }
}
