#include "vgtool/order/history.h"

#include "pub_tool_libcbase.h"

#include "vgtool/core/client.h"
#include "vgtool/core/pages.h"
#include "vgtool/defuse/call_stack.h"
#include "vgtool/defuse/shadow.h"

enum {
    MAX_EVENTS = RTS_MAX_HISTORY_EVENTS,
    BRIEF_EVENTS = MAX_EVENTS / 32,
    EVENTS_AFTER_FAILURE = MAX_EVENTS / 16,
    CACHE_BITS = 21,
    CACHED_BYTES = 1 << CACHE_BITS,
    PAGE_BYTES = 4096,
    TIME_BITS = 38,
    KIND_BITS = 32 - SITE_BITS
};

typedef struct {
    UInt kind : KIND_BITS; /* an RtsHistoryTag */
    UInt site : SITE_BITS; /* or a block's thread */
    UInt detail;           /* a block's depth, a read's definition, or a value's place */
    ULong word;            /* the TracedBlock, a read's age, or the value */
} Event;

static Event *events; /* a ring */
static ULong event_count, event_limit = ~0ULL, now;
static Bool has_stopped;

/* For a byte of memory: the rest of its address, and when it was written. */
static ULong *write_times;

void history_init(void)
{
    events = pages_private(MAX_EVENTS * sizeof *events);
    write_times = pages_private(CACHED_BYTES * sizeof *write_times);
}

static inline void add_event(Event event)
{
    if (LIKELY(event_count < event_limit))
        events[event_count++ % MAX_EVENTS] = event;
    else
        has_stopped = True;
}

/* The entries for one page lie together. */
static inline ULong *cache_entry(Addr address)
{
    return &write_times[(address + (address >> CACHE_BITS) * 0x9E3779B1 * PAGE_BYTES) %
                        CACHED_BYTES];
}

static inline ULong cache_tag(Addr address)
{
    return address >> CACHE_BITS << TIME_BITS;
}

/* 0 if that is lost. */
static inline ULong time_of_write(Addr address)
{
    ULong time = *cache_entry(address) ^ cache_tag(address);
    return time <= now ? time : 0;
}

void history_note_write(Addr start, SizeT length)
{
    /* Of a larger one, this much fills the cache, and so leaves nothing stale in it. */
    length = VG_MIN(length, 2 * (SizeT)CACHED_BYTES);
    for (SizeT step; length > 0 && !has_stopped; start += step, length -= step) {
        step = VG_MIN(length, PAGE_BYTES - start % PAGE_BYTES);
        ULong *entry = cache_entry(start), stamp = cache_tag(start) | now;
        for (SizeT i = 0; i < step; i++)
            entry[i] = stamp;
    }
}

void history_note_move(Addr from, Addr to, SizeT length)
{
    length = VG_MIN(length, 2 * (SizeT)CACHED_BYTES);
    for (SizeT i = 0; i < length && !has_stopped; i++)
        *cache_entry(to + i) = cache_tag(to + i) | time_of_write(from + i);
}

void history_note_read(UWord site, Addr start, SizeT length)
{
    for (SizeT run; length > 0 && !has_stopped; start += run, length -= run) {
        Site definition;
        run = shadow_run(start, length, &definition);
        if (!site_is_plain(definition))
            continue;
        /* One instruction that wrote both ends of a word at one time wrote all of it. */
        Bool is_whole =
            run <= sizeof(ULong) && *cache_entry(start) == *cache_entry(start + run - 1);
        ULong previous = ~0ULL;
        for (Addr at = start; at < start + (is_whole ? 1 : run); at++) {
            ULong time = time_of_write(at);
            if (time != previous)
                add_event((Event){RTS_HISTORY_READ, site, definition, time ? now - time + 1 : 0});
            previous = time;
        }
    }
}

static void note_value(UWord site, UWord place, ULong value)
{
    add_event((Event){RTS_HISTORY_VALUE, site, place, value});
}

static void note_read_with_value(UWord site, Addr start, SizeT length)
{
    ULong count = event_count, value = 0;
    history_note_read(site, start, length);
    if (event_count == count || client_readable_bytes(start, length) < length)
        return;
    VG_(memcpy)(&value, (const void *)start, length);
    note_value(site, length * 2 + 1, value);
}

void history_instrument_access(IRSB *out, const Access *access, Site site)
{
    IRExpr *size = ir_word(access->size);
    if (access->is_write)
        IR_CALL(out, access->guard, history_note_write, mkIRExprVec_2(access->address, size));
    else if ((options.record & RTS_RECORD_VALUES) && access->size <= sizeof(ULong))
        IR_CALL(out, access->guard, note_read_with_value,
                mkIRExprVec_3(ir_word(site), access->address, size));
    else
        IR_CALL(out, access->guard, history_note_read,
                mkIRExprVec_3(ir_word(site), access->address, size));
}

void history_instrument_registers(IRSB *out, const Instruction *instruction, Site site)
{
    for (UInt index = 0; (options.record & RTS_RECORD_VALUES) && index < REGISTER_COUNT; index++) {
        IRExpr *word =
            lanes_of_register(instruction->reads, index) ? guest_register_word(index) : NULL;
        if (!word)
            continue;
        /* As a frame pointer it has no definition. */
        IRExpr *guard =
            index == frame_register
                ? IRExpr_Binop(Iop_CmpNE64, state_get(state_definitions_field(index)), ir_word(0))
                : NULL;
        IR_CALL(out, guard, note_value,
                mkIRExprVec_3(ir_word(site), ir_word(register_dwarf_number(index) * 2UL), word));
    }
}

void history_note_block(const TracedBlock *block)
{
    now++;
    add_event((Event){RTS_HISTORY_BLOCK, call_stack_thread,
                      VG_MIN(call_stack_depth(), RTS_MAX_DEPTH), (UWord)block});
}

void history_note_failure(void)
{
    event_limit = VG_MIN(event_limit, VG_MAX(MAX_EVENTS, event_count + EVENTS_AFTER_FAILURE));
}

/* Time goes on, so that what the parent wrote lies before the child's history. */
void history_reset(void)
{
    event_count = 0;
    event_limit = ~0ULL;
    has_stopped = False;
}

static void encode_block(Encoder *encoder, const Event *event, const Event *previous)
{
    const TracedBlock *block = (const TracedBlock *)event->word;
    if (event->site != previous->site) {
        encode_number(encoder, RTS_HISTORY_THREAD);
        encode_number(encoder, event->site);
    }
    encode_number(encoder, RTS_HISTORY_BLOCK);
    encode_signed(encoder, (Long)(block->start - ((const TracedBlock *)previous->word)->end));
    encode_number(encoder, block->end - block->start);
    encode_signed(encoder, (Long)event->detail - previous->detail);
}

static void encode_use(Encoder *encoder, const Event *event, const TracedBlock *block)
{
    RtsLocation use = site_location(event->site);
    encode_number(encoder, event->kind);
    encode_signed(encoder, (Long)(use - block->start));
    if (event->kind == RTS_HISTORY_READ) {
        encode_signed(encoder, (Long)(site_location(event->detail) - use));
        encode_number(encoder, event->word);
    } else {
        encode_number(encoder, event->detail);
        encode_signed(encoder, (Long)event->word);
    }
}

void history_encode(Encoder *encoder, Bool is_brief)
{
    static const TracedBlock nowhere;
    Bool has_failed = event_limit != ~0ULL;
    ULong at =
        event_count - VG_MIN(event_count, is_brief && !has_failed ? BRIEF_EVENTS : MAX_EVENTS);
    UInt lacks = (at ? RTS_HISTORY_LACKS_START : 0) | (has_stopped ? RTS_HISTORY_LACKS_END : 0);
    while (at < event_count && events[at % MAX_EVENTS].kind != RTS_HISTORY_BLOCK)
        at++;
    if (at == event_count)
        return;
    encode_number(encoder, lacks);
    for (Event block = {.word = (UWord)&nowhere}; at < event_count; at++) {
        const Event *event = &events[at % MAX_EVENTS];
        if (event->kind == RTS_HISTORY_BLOCK) {
            encode_block(encoder, event, &block);
            block = *event;
        } else {
            encode_use(encoder, event, (const TracedBlock *)block.word);
        }
    }
    encoder_end_long_section(encoder, RTS_SECTION_HISTORY);
}
