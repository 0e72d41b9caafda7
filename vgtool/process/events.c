#include "vgtool/process/events.h"

#include "pub_tool_machine.h"
#include "pub_tool_tooliface.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

#include "vgtool/core/client.h"
#include "vgtool/coverage/static_data.h"
#include "vgtool/defuse/call_stack.h"
#include "vgtool/defuse/heap.h"
#include "vgtool/defuse/pairs.h"
#include "vgtool/defuse/shadow.h"
#include "vgtool/options.h"
#include "vgtool/order/history.h"
#include "vgtool/process/alignment.h"
#include "vgtool/process/differences.h"
#include "vgtool/process/gaps.h"
#include "vgtool/process/program.h"

static void (*pending_start)(ThreadId thread);

static Bool records_pairs(void)
{
    return (options.record & RTS_RECORD_DEF_USE) != 0;
}

static void switch_thread(ThreadId thread)
{
    call_stack_switch_thread(thread);
    heap_switch_thread(thread);
}

static void resume_thread(ThreadId thread, ULong blocks_run)
{
    (void)blocks_run;
    static Bool has_started;
    if (UNLIKELY(pending_start)) {
        pending_start(thread);
        pending_start = NULL;
    }
    if (UNLIKELY(!has_started)) {
        alignment_start(thread);
        program_restore_worker_name();
    }
    has_started = True;
    switch_thread(thread);
}

static void start_thread(ThreadId thread)
{
    call_stack_start_thread(thread);
    gaps_note_thread(thread);
    /* Later threads start by returning from clone, and only the first is entered. */
    static Bool started;
    state_write(thread, STATE_FIELD(arrival), started ? ARRIVAL_DIRECT : ARRIVAL_ENTRY);
    if (started)
        differences_note(RTS_DIFFERENCE_THREADS, 0, 0);
    started = True;
}

void events_system_read(Addr start, SizeT length)
{
    static_data_note_read(start, length);
    if (records_pairs())
        pairs_system_use_memory(start, length);
}

static void kernel_reads(CorePart part, ThreadId thread, const HChar *what, Addr start,
                         SizeT length)
{
    (void)what;
    if (part != Vg_CoreSysCall)
        return;
    switch_thread(thread);
    events_system_read(start, client_readable_bytes(start, length));
}

static void may_read(Addr start, SizeT length)
{
    static_data_note_read(start, client_readable_bytes(start, length));
}

/* The core's reports leave out whatever might be padding, to spare Memcheck false alarms. */
void events_before_system_call(UInt number, const UWord *arguments)
{
    enum {
        LOCK_BYTES = 32,
        UNSIZED_REQUEST_BYTES = 64
    };
    switch (number) {
    case __NR_epoll_ctl:
        may_read(arguments[3], sizeof(struct vki_epoll_event));
        break;
    case __NR_pselect6:
        for (UInt set = 1; set <= 3; set++)
            may_read(arguments[set], ((UInt)arguments[0] + 7UL) / 8);
        break;
    case __NR_bind:
    case __NR_connect:
        may_read(arguments[1], (UInt)arguments[2]);
        break;
    case __NR_sendto:
        may_read(arguments[4], (UInt)arguments[5]);
        break;
    case __NR_fcntl:
        may_read(arguments[2], (UInt)arguments[1] > VKI_F_SETFL ? LOCK_BYTES : 0);
        break;
    case __NR_ioctl:
        may_read(arguments[2],
                 _VKI_IOC_SIZE(arguments[1]) ? _VKI_IOC_SIZE(arguments[1]) : UNSIZED_REQUEST_BYTES);
        break;
    default:
        break;
    }
}

static void kernel_reads_string(CorePart part, ThreadId thread, const HChar *what, Addr start)
{
    kernel_reads(part, thread, what, start, client_string_bytes(start));
}

static void kernel_wrote(CorePart part, ThreadId thread, Addr start, SizeT length)
{
    if (part != Vg_CoreSysCall)
        return;
    switch_thread(thread);
    /* The core may report more than was written, so the old values may still show. */
    static_data_note_read(start, length);
    if (records_pairs())
        shadow_fill(start, length, call_stack_owner);
    if (history_is_wanted())
        history_note_write(start, length);
}

static void kernel_reads_register(CorePart part, ThreadId thread, const HChar *what,
                                  PtrdiffT offset, SizeT size)
{
    (void)part, (void)what, (void)size;
    Int index = register_at_offset((Int)offset);
    if (index < 0 || !register_is_argument(index))
        return;
    switch_thread(thread);
    pairs_system_use_register(index, state_read(thread, state_definitions_field(index)));
}

/* The core has saved the interrupted state by now, so this is the handler's alone. */
static void core_wrote_register(CorePart part, ThreadId thread, PtrdiffT offset, SizeT size)
{
    (void)size;
    if (part != Vg_CoreSignal || offset != guest_pc_offset)
        return;
    switch_thread(thread);
    pairs_abandon_block();
    state_write(thread, STATE_FIELD(arrival), ARRIVAL_ENTRY);
    for (UInt index = 0; index < REGISTER_COUNT; index++)
        state_write(thread, state_definitions_field(index), 0);
}

/* While realloc moves a mapping its definitions must stay, for heap.c to carry over. */
static void forget_memory(Addr start, SizeT length)
{
    if (!heap_in_allocator)
        shadow_fill(start, length, 0);
}

static void memory_mapped(Addr start, SizeT length, Bool readable, Bool writable, Bool executable,
                          ULong debug_info)
{
    (void)readable, (void)writable, (void)executable, (void)debug_info;
    shadow_fill(start, length, 0);
}

void events_register(void (*before_first_block)(ThreadId thread))
{
    pending_start = before_first_block;
    VG_(track_start_client_code)(resume_thread);
    VG_(track_pre_thread_first_insn)(start_thread);
    VG_(track_pre_mem_read)(kernel_reads);
    VG_(track_pre_mem_read_asciiz)(kernel_reads_string);
    VG_(track_post_mem_write)(kernel_wrote);
    VG_(track_post_reg_write)(core_wrote_register);
    if (!records_pairs())
        return;
    VG_(track_pre_reg_read)(kernel_reads_register);
    VG_(track_new_mem_mmap)(memory_mapped);
    VG_(track_copy_mem_remap)(shadow_copy);
    VG_(track_die_mem_munmap)(forget_memory);
    VG_(track_die_mem_brk)(forget_memory);
}
