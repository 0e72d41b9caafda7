#include "vgtool/order/outline.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/core/pages.h"
#include "vgtool/defuse/call_stack.h"
#include "vgtool/order/outputs.h"

enum {
    MAX_ENTRIES = RTS_MAX_OUTLINE_ENTRIES,
    MERGED_STRETCHES = 4,
    /* A failure shows as new code, so the stretches before that are the last to be merged. */
    KEPT_BEFORE_NEWS = 3,

    /* Credit is in entries. Translating a block costs as much as some thousands do. */
    FIRST_CREDIT = 1 << 18,
    CREDIT_PER_NEW_BLOCK = 64,
    CALLS_PER_CREDIT = 16,
    PRICE_OF_CUT = 8,
    PATIENCE = 4096,

    /* A frame's later cuts must each end a stretch of some size, or a small loop would take all. */
    FREE_CUTS = 256,
    SMALL_STRETCH = 16,
    MAX_REFUSALS = 32
};

typedef struct {
    UInt what; /* an index of `listed`, or an output's offset */
    UShort depth;
    UChar source; /* the thread, or an output's file */
    UChar tag;    /* an RtsOutlineTag */
} Entry;

/* A block that has run. */
typedef struct {
    TracedBlock *block;
    UInt counts[2]; /* of its branch's ways when it was last listed */
    UInt merged_at; /* see merge() */
} Listed;

Int outline_patience = PATIENCE;

static Entry *entries;
static UInt entry_count, stretch_start;
static Listed *listed; /* in the order of their first runs */
static UInt listed_count, listed_capacity;
static Long credit = FIRST_CREDIT;
static Bool has_cut_lately;

void outline_init(void)
{
    entries = pages_private(MAX_ENTRIES * sizeof *entries);
}

static Bool is_block(const Entry *entry)
{
    return entry->tag < RTS_OUTLINE_THREAD;
}

/* A branch's two edges; NULL for another exit. */
static const Edge *not_taken_edge(const TracedBlock *block)
{
    return block->edges && block->edges->kind == RTS_EDGE_NOT_TAKEN ? block->edges : NULL;
}

static void end_stretch(void)
{
    for (Entry *entry = entries + stretch_start; entry < entries + entry_count; entry++) {
        if (!is_block(entry))
            continue;
        const Listed *each = &listed[entry->what];
        const Edge *edge = not_taken_edge(each->block);
        each->block->is_due = True;
        if (edge)
            entry->tag |= ((UInt)edge->count != each->counts[0] ? RTS_OUTLINE_NOT_TAKEN : 0) |
                          ((UInt)edge->next->count != each->counts[1] ? RTS_OUTLINE_TAKEN : 0);
    }
    if (stretch_start < entry_count)
        entries[stretch_start].tag |= RTS_OUTLINE_CUT;
    stretch_start = entry_count;
    has_cut_lately = True;
}

static UInt next_stretch(UInt at)
{
    do
        at++;
    while (at < entry_count && !(entries[at].tag & RTS_OUTLINE_CUT));
    return VG_MIN(at, entry_count);
}

/* Moves the entries from `start` to `end` down to `to`, as one stretch. Returns its end. */
static UInt merge(UInt start, UInt end, UInt to)
{
    UInt first = to;
    for (UInt at = start; at < end; at++) {
        Entry entry = entries[at];
        entry.tag &= at == start ? ~0 : ~RTS_OUTLINE_CUT;
        UInt known = is_block(&entry) ? listed[entry.what].merged_at : to - 1;
        if (known >= first && known < to && is_block(&entries[known]) == is_block(&entry) &&
            (is_block(&entry) ? entries[known].what == entry.what
                              : entries[known].source == entry.source)) {
            entries[known].what = entry.what;
            entries[known].tag |= entry.tag;
            continue;
        }
        if (is_block(&entry))
            listed[entry.what].merged_at = to;
        entries[to++] = entry;
    }
    return to;
}

/* Whether one of the next few stretches has a block beyond the first `known`. */
static Bool leads_to_news(UInt start, UInt known)
{
    UInt end = start;
    for (UInt i = 0; i < MERGED_STRETCHES + KEPT_BEFORE_NEWS; i++)
        end = next_stretch(end);
    for (UInt at = start; at < end; at++)
        if (is_block(&entries[at]) && entries[at].what >= known)
            return True;
    return False;
}

/* Merges stretches in all but the latest quarter. */
static void coarsen(Bool spares_news)
{
    UInt kept = 0, known = 0;
    for (UInt start = 0, end; start < entry_count; start = end) {
        Bool is_spared =
            start >= MAX_ENTRIES / 4 * 3 || (spares_news && leads_to_news(start, known));
        end = start;
        for (UInt i = 0; i < (is_spared ? 1 : MERGED_STRETCHES); i++)
            end = next_stretch(end);
        for (UInt at = start; at < end; at++)
            known = is_block(&entries[at]) ? VG_MAX(known, entries[at].what + 1) : known;
        kept = merge(start, end, kept);
    }
    entry_count = stretch_start = kept;
}

/* False if even merging leaves no room: the process has run about a million different blocks. */
static Bool make_room(void)
{
    static Bool is_full;
    if (!is_full) {
        end_stretch();
        coarsen(True);
        if (entry_count > MAX_ENTRIES / 4 * 3)
            coarsen(False);
        is_full = entry_count > MAX_ENTRIES / 8 * 7;
    }
    return entry_count < MAX_ENTRIES;
}

static inline Bool has_room(void)
{
    return LIKELY(entry_count < MAX_ENTRIES) || make_room();
}

static void note_new_block(TracedBlock *block)
{
    if (listed_count == listed_capacity) {
        listed_capacity = listed_capacity * 2 + 1024;
        listed = VG_(realloc)("rtscov.outline", listed, listed_capacity * sizeof *listed);
    }
    listed[listed_count] = (Listed){.block = block};
    block->number = ++listed_count;
    credit += CREDIT_PER_NEW_BLOCK;
    FrameCuts *frame = call_stack_cuts(0);
    if (frame)
        frame->is_open = frame->has_news = True;
}

void outline_note_block(TracedBlock *block)
{
    block->is_due = False;
    if (!has_room())
        return;
    if (UNLIKELY(!block->number))
        note_new_block(block);
    Listed *each = &listed[block->number - 1];
    const Edge *edge = not_taken_edge(block);
    if (edge) {
        each->counts[0] = edge->count;
        each->counts[1] = edge->next->count;
    }
    entries[entry_count++] =
        (Entry){block->number - 1, VG_MIN(call_stack_depth(), RTS_MAX_DEPTH), call_stack_thread, 0};
    credit--;
}

/* If nothing was cut since last time, opens the deepest frame that was there then. */
static void open_lasting_frame(void)
{
    FrameCuts *frame;
    for (UWord outward = 0; (frame = call_stack_cuts(outward)) && !frame->has_lasted; outward++)
        frame->has_lasted = True;
    if (frame && !has_cut_lately)
        frame->is_open = True;
    has_cut_lately = False;
}

void outline_note_call(void)
{
    if (outline_patience <= 0) {
        outline_patience = PATIENCE;
        credit += PATIENCE / CALLS_PER_CREDIT;
        open_lasting_frame();
    }
    FrameCuts *frame = call_stack_cuts(0);
    if (!frame || !frame->is_open)
        return;
    UInt length = entry_count - stretch_start;
    Bool is_worth_it = length >= SMALL_STRETCH || frame->cuts < FREE_CUTS;
    /* So no frame takes more than three quarters of the credit. */
    if (frame->has_news ? credit > 0 : is_worth_it && frame->spent < 3 * credit) {
        end_stretch();
        credit -= PRICE_OF_CUT;
        frame->spent += VG_MIN(length + PRICE_OF_CUT, ~frame->spent);
        frame->cuts += frame->cuts < FREE_CUTS;
        frame->refusals = 0;
    } else if (++frame->refusals == MAX_REFUSALS) {
        frame->is_open = False;
        frame->refusals = 0;
    }
    frame->has_news = False;
}

void outline_note_output(UInt file, ULong offset)
{
    if (!listed_count || offset != (UInt)offset || !has_room())
        return;
    Bool repeats = entry_count > stretch_start && !is_block(&entries[entry_count - 1]) &&
                   entries[entry_count - 1].source == file;
    if (repeats)
        entries[entry_count - 1].what = offset;
    else
        entries[entry_count++] = (Entry){offset, 0, file, RTS_OUTLINE_OUTPUT};
}

void outline_reset(void)
{
    for (UInt i = 0; i < listed_count; i++) {
        listed[i].block->number = 0;
        listed[i].block->is_due = True;
    }
    listed_count = entry_count = stretch_start = 0;
    credit = FIRST_CREDIT;
}

static void encode_blocks(Encoder *encoder)
{
    encode_number(encoder, listed_count);
    RtsLocation previous_end = 0;
    for (UInt i = 0; i < listed_count; i++) {
        const TracedBlock *block = listed[i].block;
        encode_signed(encoder, (Long)(block->start - previous_end));
        encode_number(encoder, block->end - block->start);
        previous_end = block->end;
    }
}

void outline_encode(Encoder *encoder)
{
    if (!listed_count)
        return;
    end_stretch();
    encode_blocks(encoder);
    outputs_encode(encoder);
    Entry previous = {0};
    for (const Entry *entry = entries; entry < entries + entry_count; entry++) {
        if (is_block(entry) && entry->source != previous.source) {
            encode_number(encoder, RTS_OUTLINE_THREAD);
            encode_number(encoder, entry->source);
        }
        encode_number(encoder, entry->tag);
        if (is_block(entry)) {
            encode_signed(encoder, (Long)entry->what - previous.what);
            encode_signed(encoder, entry->depth - previous.depth);
            previous = *entry;
        } else {
            encode_number(encoder, entry->source);
            encode_number(encoder, entry->what);
        }
    }
    encoder_end_long_section(encoder, RTS_SECTION_OUTLINE);
}
