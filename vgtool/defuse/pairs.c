#include "vgtool/defuse/pairs.h"

#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"
#include "vgtool/defuse/call_stack.h"
#include "vgtool/defuse/heap.h"
#include "vgtool/defuse/shadow.h"
#include "vgtool/order/history.h"

enum {
    IN_MEMORY = 0xFF,
    SYSTEM_MEMORY = (1 << SYSTEM_KEY_PLACE_BITS) - 1, /* in a key, in place of a register */
    SYSTEM_MEMO_ENTRIES = 1 << 15,
    MAX_DEFERRED = 1024
};

typedef struct {
    RtsLocation use, definition;
    const Edge *edge;
    RtsStorage storage;
    ULong where, size; /* of the first occurrence */
    Long frame_offset;
} Pair;

typedef struct {
    Site definition, use;
    UChar register_index;
    Bool is_predicate;
} LocalPair;

/* One definition reaching one use, in a register or in `size` bytes at `address`. */
typedef struct {
    const Use *use;
    Site definition;
    Addr address;
    SizeT size;
} Flow;

static Table seen;
static XArray *pairs, *local_pairs;
static Flow deferred[MAX_DEFERRED];
static UInt deferred_count;

Waiting pairs_waiting[MAX_WAITING];
Memo pairs_system_memo;

_Static_assert(__builtin_offsetof(Waiting, definitions) == WAITING_VALUE_OFFSET,
               "the probes need this");
_Static_assert(__builtin_offsetof(Waiting, address) == WAITING_ADDRESS_OFFSET,
               "the probes need this");

static void append(XArray **array, const void *element, SizeT size)
{
    if (!*array)
        *array = memory_array(size);
    VG_(addToXA)(*array, element);
}

void pairs_add_local(TracedBlock *block, Site definition, Site use, UInt register_index,
                     Bool is_predicate)
{
    LocalPair pair = {definition, use, register_index, is_predicate};
    append(&local_pairs, &pair, sizeof pair);
    if (block->local_pair_count++ == 0)
        block->first_local_pair = VG_(sizeXA)(local_pairs) - 1;
}

static void describe_memory(Pair *pair, const Flow *flow, Bool by_system)
{
    Site frame_site;
    pair->size = flow->size;
    if (call_stack_find_slot(flow->address, by_system ? 0 : flow->use->site, &frame_site,
                             &pair->frame_offset)) {
        pair->storage = RTS_STORAGE_STACK;
        pair->where = site_location(frame_site);
    } else {
        pair->where = modules_locate(flow->address);
        pair->storage = pair->where ? RTS_STORAGE_STATIC : RTS_STORAGE_OTHER;
    }
}

static void record(const Flow *flow, const Edge *edge, Bool by_system)
{
    UWord index = flow->address ? IN_MEMORY : flow->use->register_index;
    UWord *known = table_slot(&seen, (UWord)flow->use->site << 32 | flow->definition,
                              (UWord)(edge ? edge->number : 0) << 8 | index);
    if (*known)
        return;
    *known = True;
    Pair pair = {.use = site_location(flow->use->site),
                 .definition = site_location(flow->definition),
                 .edge = edge};
    if (flow->address)
        describe_memory(&pair, flow, by_system);
    else
        pair.where = register_dwarf_number(index);
    append(&pairs, &pair, sizeof pair);
}

/* `definitions` is a register's, or what shadow_value gave for the address. */
static void record_halves(const Use *use, ULong definitions, Addr address, const Edge *edge)
{
    Site low = definitions, high = definitions >> 32;
    SizeT low_size = low != high && (use->size == 2 || use->size == 8) ? use->size / 2 : use->size;
    address = use->size ? address : 0;
    if (site_is_plain(low))
        record(&(Flow){use, low, address, low_size}, edge, False);
    if (site_is_plain(high) && high != low)
        record(&(Flow){use, high, address + low_size, low_size}, edge, False);
}

void pairs_use_register(KnownUse *known, ULong definitions)
{
    record_halves(&known->use, definitions, 0, NULL);
    memo_add(&known->memo, definitions);
}

/* The Memo also keeps single sites here. Alone in a value, one says no more than that it is known.
 */
void pairs_use_memory(KnownUse *known, Addr start, SizeT length)
{
    for (SizeT run; length > 0; start += run, length -= run) {
        Site definition;
        run = shadow_run(start, length, &definition);
        if (!site_is_plain(definition) || memo_has(&known->memo, definition))
            continue;
        record(&(Flow){&known->use, definition, start, run}, NULL, False);
        memo_add(&known->memo, definition);
    }
}

void pairs_use_probed_memory(KnownUse *known, Addr probed, UWord offset_and_length)
{
    pairs_use_memory(known, probed - (offset_and_length >> 8), (UChar)offset_and_length);
    ULong definitions = shadow_value(probed, known->use.size);
    if (!(definitions & SHADOW_NO_VALUE) && !memo_has(&known->memo, definitions))
        memo_add(&known->memo, definitions);
}

static void defer(Flow flow)
{
    if (UNLIKELY(deferred_count == MAX_DEFERRED))
        pairs_decide_deferred(NULL);
    deferred[deferred_count++] = flow;
}

void pairs_decide_deferred(const Edge *edge)
{
    for (const Flow *flow = deferred; flow < deferred + deferred_count; flow++)
        record(flow, edge, False);
    deferred_count = 0;
}

void pairs_defer_register(const Use *use, ULong definitions)
{
    Site low = definitions, high = definitions >> 32;
    if (low)
        defer((Flow){use, low, 0, 0});
    if (high && high != low)
        defer((Flow){use, high, 0, 0});
}

void pairs_defer_memory(const Use *use, Addr start, SizeT length)
{
    for (SizeT run; length > 0; start += run, length -= run) {
        Site definition;
        run = shadow_run(start, length, &definition);
        if (site_is_plain(definition))
            defer((Flow){use, definition, start, run});
    }
}

/* No Memo has SHADOW_NO_VALUE, so that brings the exit's probe to pairs_decide_waiting. */
void pairs_wait_for_memory(const Use *use, Addr start, Waiting *waiting)
{
    *waiting = (Waiting){use, shadow_value(start, use->size), start};
    if (waiting->definitions & SHADOW_NO_VALUE)
        pairs_defer_memory(use, start, use->size);
}

void pairs_decide_waiting(const Use *use, Edge *edge, Waiting *waiting)
{
    if (waiting->definitions & SHADOW_NO_VALUE) {
        pairs_decide_deferred(edge);
    } else {
        record_halves(use, waiting->definitions, waiting->address, edge);
        memo_add((Memo *)(edge + 1) + (waiting - pairs_waiting), waiting->definitions);
    }
}

void pairs_abandon_block(void)
{
    for (Waiting *waiting = pairs_waiting; waiting < pairs_waiting + MAX_WAITING; waiting++) {
        if (waiting->use && !(waiting->definitions & SHADOW_NO_VALUE))
            record_halves(waiting->use, waiting->definitions, waiting->address, NULL);
        waiting->use = NULL;
    }
    pairs_decide_deferred(NULL);
}

/* The same in amd64/probes.S. */
static ULong system_key(UInt place, Site definition)
{
    return (ULong)(call_stack_owner << SYSTEM_KEY_PLACE_BITS | place) << 32 | definition;
}

static void remember_system_use(ULong key)
{
    if (!pairs_system_memo.mask)
        memo_reset(&pairs_system_memo, SYSTEM_MEMO_ENTRIES);
    memo_add(&pairs_system_memo, key);
}

void pairs_system_use_register(UWord register_index, ULong definitions)
{
    Site definition = definitions;
    ULong key = system_key(register_index, definition);
    if (memo_has(&pairs_system_memo, key))
        return;
    remember_system_use(key);
    if (definition && call_stack_owner && definition != call_stack_owner)
        record(&(Flow){&(Use){.site = call_stack_owner, .register_index = register_index},
                       definition, 0, 0},
               NULL, True);
}

void pairs_system_use_key(UWord unused, ULong key)
{
    (void)unused;
    pairs_system_use_register(key >> 32 & SYSTEM_MEMORY, key);
}

/* The buffers and locks of system libraries are their own affair. */
static Bool is_systems_own(Addr address)
{
    if (heap_is_libcs(address))
        return True;
    const Module *module = modules_at(address);
    return module ? !(module->flags & RTS_MODULE_PROJECT) : call_stack_is_systems_own(address);
}

void pairs_system_use_memory(Addr start, SizeT length)
{
    if (!call_stack_owner || heap_in_allocator)
        return;
    for (SizeT run; length > 0; start += run, length -= run) {
        Site definition;
        run = shadow_run(start, length, &definition);
        if (!definition || definition == call_stack_owner)
            continue;
        ULong key = system_key(SYSTEM_MEMORY, definition);
        if (!site_is_plain(definition)) {
            pairs_system_use_register((definition >> SITE_BITS) - 1,
                                      definition & ((1U << SITE_BITS) - 1));
            continue;
        }
        if (history_is_wanted() && !is_systems_own(start))
            history_note_read(call_stack_owner, start, run);
        if (!memo_has(&pairs_system_memo, key) && !is_systems_own(start)) {
            record(&(Flow){&(Use){.site = call_stack_owner}, definition, start, run}, NULL, True);
            remember_system_use(key);
        }
    }
}

void pairs_system_spill(Addr start, SizeT length, UWord register_index, ULong definitions)
{
    Site definition = definitions;
    shadow_fill(start, length, definition ? definition | (register_index + 1) << SITE_BITS : 0);
}

static void expand_local_pair(const TracedBlock *block, const LocalPair *local)
{
    if (!edges_ran(block, site_location(local->use)))
        return;
    Flow flow = {&(Use){.site = local->use, .register_index = local->register_index},
                 local->definition, 0, 0};
    Bool decided = False;
    for (const Edge *edge = block->edges; local->is_predicate && edge; edge = edge->next) {
        if (edge_times(edge)) {
            record(&flow, edge, False);
            decided = True;
        }
    }
    if (!decided)
        record(&flow, NULL, False);
}

/* Overlapping blocks each have their own Edge for one branch, so edges are compared by value. */
static Int compare_pairs(const void *left, const void *right)
{
    const Pair *a = left, *b = right;
    Bool a_register = a->storage == RTS_STORAGE_REGISTER;
    Bool b_register = b->storage == RTS_STORAGE_REGISTER;
    Int order = compare_words(a->use, b->use);
    order = order ? order : compare_words(a->definition, b->definition);
    order =
        order ? order : compare_words(a_register ? a->where + 1 : 0, b_register ? b->where + 1 : 0);
    order = order ? order : compare_words(a->edge != NULL, b->edge != NULL);
    return order || !a->edge ? order : compare_words(a->edge->to, b->edge->to);
}

static void encode_pair(Encoder *encoder, const Pair *pair, RtsLocation previous_use)
{
    encode_number(encoder, pair->use - previous_use);
    encode_signed(encoder, (Long)(pair->definition - pair->use));
    encode_number(encoder, pair->storage << 1 | (pair->edge != NULL));
    if (pair->edge) {
        encode_signed(encoder, (Long)(pair->edge->from - pair->use));
        encode_signed(encoder, (Long)(pair->edge->to - pair->edge->from));
    }
    if (pair->storage == RTS_STORAGE_STACK) {
        encode_signed(encoder, (Long)(pair->where - pair->use));
        encode_signed(encoder, pair->frame_offset);
    } else if (pair->storage != RTS_STORAGE_OTHER) {
        encode_number(encoder, pair->where);
    }
    if (pair->storage != RTS_STORAGE_REGISTER)
        encode_number(encoder, pair->size);
}

void pairs_encode(Encoder *encoder)
{
    pairs_abandon_block();
    for (const TracedBlock *block = edges_first_block(); block; block = block->next)
        for (UInt i = 0; i < block->local_pair_count; i++)
            expand_local_pair(block, VG_(indexXA)(local_pairs, block->first_local_pair + i));
    if (!pairs)
        return;
    memory_sort(pairs, compare_pairs);
    const Pair *previous = NULL;
    for (Word i = 0; i < VG_(sizeXA)(pairs); i++) {
        const Pair *pair = VG_(indexXA)(pairs, i);
        if (!previous || compare_pairs(previous, pair) != 0)
            encode_pair(encoder, pair, previous ? previous->use : 0);
        previous = pair;
    }
    encoder_end_section(encoder, RTS_SECTION_PAIRS);
}
