#include "vgtool/pairs.h"

#include "vgtool/frames.h"
#include "vgtool/heap.h"
#include "vgtool/memory.h"
#include "vgtool/shadow.h"
#include "vgtool/table.h"

enum {
    IN_MEMORY = 0xFF,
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
    const TracedBlock *block;
    Site definition, use;
    UChar register_index;
    Bool is_predicate;
} LocalPair;

/* One definition reaching one use, in a register or in `size` bytes at `address`. */
typedef struct {
    Use *use;
    Site definition;
    Addr address;
    SizeT size;
} Flow;

static Table seen;
static XArray *pairs, *local_pairs;
static Flow deferred[MAX_DEFERRED];
static UInt deferred_count;

Use *pairs_new_use(Site site, UInt register_index)
{
    Use *use = memory_permanent(sizeof *use);
    use->site = site;
    use->register_index = register_index;
    return use;
}

static void append(XArray **array, const void *element, SizeT size)
{
    if (!*array)
        *array = memory_array(size);
    VG_(addToXA)(*array, element);
}

void pairs_add_local(const TracedBlock *block, Site definition, Site use, UInt register_index,
                     Bool is_predicate)
{
    LocalPair pair = {block, definition, use, register_index, is_predicate};
    append(&local_pairs, &pair, sizeof pair);
}

static void describe_memory(Pair *pair, const Flow *flow, Bool by_system)
{
    Site frame_site;
    pair->size = flow->size;
    if (frames_find_slot(flow->address, by_system ? 0 : flow->use->site, &frame_site,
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

static void defer(Flow flow)
{
    if (UNLIKELY(deferred_count == MAX_DEFERRED))
        pairs_decide(NULL);
    deferred[deferred_count++] = flow;
}

void pairs_decide(const Edge *edge)
{
    for (const Flow *flow = deferred; flow < deferred + deferred_count; flow++) {
        Use *use = flow->use;
        ULong key = (ULong)(edge ? edge->number : 0) << 32 | flow->definition;
        if (key == use->last || key == use->other)
            continue;
        use->other = use->last;
        use->last = key;
        record(flow, edge, False);
    }
    deferred_count = 0;
}

void pairs_use_register(Use *use, ULong definitions)
{
    use->last = definitions;
    Site low = definitions, high = definitions >> 32;
    if (low)
        record(&(Flow){use, low, 0, 0}, NULL, False);
    if (high && high != low)
        record(&(Flow){use, high, 0, 0}, NULL, False);
}

void pairs_defer_register(Use *use, ULong definitions)
{
    Site low = definitions, high = definitions >> 32;
    if (low)
        defer((Flow){use, low, 0, 0});
    if (high && high != low)
        defer((Flow){use, high, 0, 0});
}

/* A definition that system code spilled means nothing to project code that stumbles on it. */
static Bool is_plain(Site definition)
{
    return definition - 1 < (1U << SITE_BITS) - 1;
}

void pairs_use_memory(Use *use, Addr start, SizeT length)
{
    for (SizeT run; length > 0; start += run, length -= run) {
        Site definition;
        run = shadow_run(start, length, &definition);
        if (LIKELY(definition == use->last || definition == use->other) || !is_plain(definition))
            continue;
        use->other = use->last;
        use->last = definition;
        record(&(Flow){use, definition, start, run}, NULL, False);
    }
}

void pairs_defer_memory(Use *use, Addr start, SizeT length)
{
    for (SizeT run; length > 0; start += run, length -= run) {
        Site definition;
        run = shadow_run(start, length, &definition);
        if (is_plain(definition))
            defer((Flow){use, definition, start, run});
    }
}

void pairs_system_use_register(UWord register_index, ULong definitions)
{
    Site definition = definitions;
    if (definition && frames_owner && definition != frames_owner)
        record(&(Flow){&(Use){.site = frames_owner, .register_index = register_index}, definition,
                       0, 0},
               NULL, True);
}

/* The buffers and locks of system libraries are their own affair. */
static Bool is_systems_own(Addr address)
{
    const Module *module = modules_at(address);
    return module ? !(module->flags & RTS_MODULE_PROJECT) : frames_is_systems_own(address);
}

void pairs_system_use_memory(Addr start, SizeT length)
{
    if (!frames_owner || heap_in_allocator)
        return;
    for (SizeT run; length > 0; start += run, length -= run) {
        Site definition;
        run = shadow_run(start, length, &definition);
        if (!definition || definition == frames_owner)
            continue;
        if (!is_plain(definition))
            pairs_system_use_register((definition >> SITE_BITS) - 1,
                                      definition & ((1U << SITE_BITS) - 1));
        else if (!is_systems_own(start))
            record(&(Flow){&(Use){.site = frames_owner}, definition, start, run}, NULL, True);
    }
}

void pairs_system_spill(Addr start, SizeT length, UWord register_index, ULong definitions)
{
    Site definition = definitions;
    shadow_fill(start, length, definition ? definition | (register_index + 1) << SITE_BITS : 0);
}

static void expand_local_pair(const LocalPair *local)
{
    if (!edges_ran(local->block, site_location(local->use)))
        return;
    Flow flow = {&(Use){.site = local->use, .register_index = local->register_index},
                 local->definition, 0, 0};
    Bool decided = False;
    for (const Edge *edge = local->block->edges; local->is_predicate && edge; edge = edge->next) {
        if (edge->tally) {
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
    pairs_decide(NULL);
    for (Word i = 0; local_pairs && i < VG_(sizeXA)(local_pairs); i++)
        expand_local_pair(VG_(indexXA)(local_pairs, i));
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
