#include "vgtool/core/pages.h"
#include "vgtool/defuse/heap.h"

#include "pub_tool_hashtable.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_rangemap.h"
#include "pub_tool_threadstate.h"

#include "vgtool/base/memory.h"
#include "vgtool/core/client.h"
#include "vgtool/defuse/call_stack.h"
#include "vgtool/defuse/shadow.h"
#include "vgtool/order/history.h"

typedef struct {
    HeapCall call;
    Addr stack_pointer; /* 0 outside the allocator */
    UWord arguments[3];
    Site site;
    Bool is_for_libc;
} PendingCall;

typedef struct {
    void *next; /* VgHashTable's */
    Addr start;
    SizeT size;
    Bool is_libcs;
} LiveBlock;

Bool heap_in_allocator;

static PendingCall *calls, *pending;
static VgHashTable *live_blocks;

static PendingCall libcs_call; /* the latest HEAP_LIBCS_OWN, which may have ended */
static RangeMap *libcs_blocks;
static struct {
    UWord first, last, is_libcs;
} last_range;

void heap_switch_thread(ThreadId thread)
{
    if (!calls) {
        calls = pages_private(VG_N_THREADS * sizeof *calls);
        live_blocks = VG_(HT_construct)("rtscov.heap");
        libcs_blocks = VG_(newRangeMap)(VG_(malloc), "rtscov.heap", VG_(free), False);
    }
    pending = &calls[thread];
    heap_in_allocator = pending->stack_pointer != 0;
}

static void set_libcs(const LiveBlock *block, Bool is_libcs)
{
    VG_(bindRangeMap)(libcs_blocks, block->start, block->start + block->size - 1, is_libcs);
    last_range.first = last_range.last = last_range.is_libcs = 0;
}

Bool heap_is_libcs(Addr address)
{
    if (address < last_range.first || address > last_range.last)
        VG_(lookupRangeMap)
    (&last_range.first, &last_range.last, &last_range.is_libcs, libcs_blocks, address);
    return last_range.is_libcs;
}

static SizeT forget_block(Addr start)
{
    LiveBlock *block = VG_(HT_remove)(live_blocks, start);
    SizeT size = block ? block->size : 0;
    if (block && block->is_libcs)
        set_libcs(block, False);
    VG_(free)(block);
    return size;
}

static void add_block(Addr start, SizeT size, SizeT kept, Site definition)
{
    forget_block(start);
    LiveBlock *block = VG_(malloc)("rtscov.heap", sizeof *block);
    *block = (LiveBlock){NULL, start, size, pending->is_for_libc && size > 0};
    if (block->is_libcs)
        set_libcs(block, True);
    if (definition && history_is_wanted())
        history_note_write(start, size);
    VG_(HT_add_node)(live_blocks, block);
    shadow_fill(start + kept, size - kept, definition);
}

void heap_enter(UWord call, Addr stack_pointer, UWord first, UWord second, UWord third)
{
    if (heap_in_allocator)
        return;
    Bool is_for_libc =
        call_stack_owner == libcs_call.site && stack_pointer < libcs_call.stack_pointer;
    if (!is_for_libc)
        libcs_call = (PendingCall){.stack_pointer = call == HEAP_LIBCS_OWN ? stack_pointer : 0,
                                   .site = call_stack_owner};
    if (call == HEAP_LIBCS_OWN)
        return;
    if (call == HEAP_FREE)
        forget_block(first);
    *pending =
        (PendingCall){call, stack_pointer, {first, second, third}, call_stack_owner, is_for_libc};
    heap_in_allocator = True;
}

static void finish_realloc(Addr old, Addr result, SizeT size)
{
    SizeT old_size = forget_block(old), kept = VG_MIN(old_size, size);
    if (result != old)
        shadow_copy(old, result, kept);
    if (result != old && history_is_wanted())
        history_note_move(old, result, kept);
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
    case HEAP_LIBCS_OWN:
        break;
    }
}
