#include "offline/diagnose/slice/skips.h"

#include "offline/base/bits.h"

enum {
    MAX_NESTING = 3,
    MAX_EXECUTIONS = 8, /* of one branch, going back from the use */
    MAX_GUARDS_OF_STORAGE = 256
};

typedef enum {
    STORAGE_NONE,
    STORAGE_REGISTER,
    STORAGE_SLOT,
    STORAGE_GLOBAL,
    STORAGE_MEMBER,
    STORAGE_POINTED, /* `*p` */
    STORAGE_KIND_BITS = 3
} StorageKind;

typedef struct {
    StorageKind kind;
    const void *owner; /* a function's graph, or for a global the image */
    int64_t where;
} Storage;

/* A side of a branch, on which something writes the storage. */
typedef struct Guard {
    SiteId branch;
    const ControlGraph *graph;
    const BasicBlock *side, *writer;
    uint32_t next; /* of the same storage, plus one */
} Guard;

static uint64_t key_of(Storage storage)
{
    return (uint64_t)storage.where << STORAGE_KIND_BITS | storage.kind;
}

static Storage memory_of(const Effect *effect, const Image *image, const ControlGraph *graph)
{
    if (effect->is_thread_relative || effect->index != NO_REGISTER)
        return (Storage){0};
    if (effect->base == NO_REGISTER)
        return (Storage){STORAGE_GLOBAL, image, effect->displacement};
    if (effect->base == REGISTER_STACK ||
        (effect->base == REGISTER_FRAME && instruction_has_frame_pointer(image, effect->address)))
        return (Storage){STORAGE_SLOT, graph, effect->displacement};
    return (Storage){effect->displacement ? STORAGE_MEMBER : STORAGE_POINTED, NULL,
                     (int64_t)((uint64_t)effect->displacement << 8 | (uint8_t)effect->size)};
}

/* One block of a function that ran, whose writes are being listed. */
typedef struct {
    Skips *skips;
    Build *build;
    const ControlGraph *graph;
    const BasicBlock *writer;
} Scan;

static void add_guards(const Scan *scan, Storage storage, const BasicBlock *block, unsigned nesting)
{
    Skips *skips = scan->skips;
    for (size_t i = 0; i < block->controllers.count; i++) {
        const BasicBlock *controller = &scan->graph->items[block->controllers.items[i]];
        uint32_t side = controller->successors.items[block->outcomes.items[i]];
        SiteId branch = failing_known_site(skips->steps->failing, scan->build, controller->last);
        uint64_t key[] = {(uintptr_t)storage.owner, key_of(storage), (uintptr_t)controller, side};
        if (side == scan->graph->count || !map_add_key(&skips->known, key, COUNT_OF(key)))
            continue;
        if (branch) {
            VEC_PUSH(skips->guards,
                     (Guard){branch, scan->graph, &scan->graph->items[side], scan->writer,
                             map_get(&skips->first_guard, key[0], key[1])});
            map_put(&skips->first_guard, key[0], key[1], skips->guards.count);
        }
        if (nesting > 0)
            add_guards(scan, storage, controller, nesting - 1);
    }
}

static void add_write(const Scan *scan, Storage storage)
{
    if (storage.kind != STORAGE_NONE)
        add_guards(scan, storage, scan->writer, MAX_NESTING);
}

static void scan_callee(const Scan *scan, const Image *image, uint64_t start)
{
    const FunctionRange *callee = image_function_at(image, start);
    Effect effect = {.length = 1};
    for (uint64_t at = start; callee && at < callee->end && effect.length > 0;
         at += effect.length) {
        effect_decode(image, at, &effect);
        Storage storage = effect.writes_memory ? memory_of(&effect, image, NULL) : (Storage){0};
        if (storage.kind == STORAGE_GLOBAL || storage.kind == STORAGE_MEMBER)
            add_write(scan, storage);
    }
}

static void scan_block(const Scan *scan)
{
    const Image *image = &scan->build->origin.binary->image;
    bool is_guarded = scan->writer->controllers.count > 0;
    Effect effect = {.length = 1};
    for (uint64_t at = scan->writer->start; at < scan->writer->end && effect.length > 0;
         at += effect.length) {
        effect_decode(image, at, &effect);
        if (effect.operation == OPERATION_ADDRESS)
            map_add(&scan->skips->known, (uintptr_t)scan->graph,
                    key_of(memory_of(&effect, image, scan->graph)));
        if (!is_guarded)
            continue;
        if (effect.flow == FLOW_CALL)
            scan_callee(scan, image, effect.constant);
        else if (effect.writes_memory)
            add_write(scan, memory_of(&effect, image, scan->graph));
        else if (effect.to.kind == OPERAND_REGISTER && effect.to.reg >= 0 &&
                 (effect.writes & register_lanes(effect.to.reg)))
            add_write(scan, (Storage){STORAGE_REGISTER, scan->graph, effect.to.reg});
    }
}

void skips_init(Skips *skips, const Steps *steps)
{
    *skips = (Skips){.steps = steps};
    const FailingRun *failing = steps->failing;
    Map scanned = {0};
    for (SiteId id = 1; id < failing->site_count; id++) {
        const Site *site = failing_site(failing, id);
        const ControlGraph *graph = lists_count(&steps->runs.blocks_of_site, id)
                                        ? control_cache_graph(failing->control, site)
                                        : NULL;
        if (graph && map_add(&scanned, (uintptr_t)graph, 0))
            VEC_EACH (block, *graph)
                scan_block(&(Scan){skips, site->build, graph, block});
    }
    map_free(&scanned);
}

void skips_free(Skips *skips)
{
    free(skips->guards.items);
    map_free(&skips->first_guard);
    map_free(&skips->known);
}

/* A write on a side that leaves the function, as an error path does, is none for this use. */
static bool can_reach(Skips *skips, const ControlGraph *graph, const BasicBlock *from,
                      const BasicBlock *to)
{
    uintptr_t known = map_get(&skips->known, (uintptr_t)from, (uintptr_t)to);
    if (known)
        return known > 1;
    Bits *is_seen = bits_new(graph->count + 1);
    Ids pending = {0};
    VEC_PUSH(pending, from - graph->items);
    bits_add(is_seen, graph->count);
    while (pending.count > 0) {
        const BasicBlock *block = &graph->items[pending.items[--pending.count]];
        VEC_EACH (next, block->successors) {
            if (!bits_have(is_seen, *next))
                VEC_PUSH(pending, *next);
            bits_add(is_seen, *next);
        }
    }
    bool reaches = bits_have(is_seen, to - graph->items);
    map_put(&skips->known, (uintptr_t)from, (uintptr_t)to, 1 + reaches);
    free(pending.items);
    free(is_seen);
    return reaches;
}

/* One operand of a step. */
typedef struct {
    Skips *skips;
    StepId step, definition; /* NO_ID if it has none in the history */
    uint32_t pair;
    Storage storage;
} Use;

static bool is_in_fitting_frame(const Use *use, StepId branch)
{
    const Steps *steps = use->skips->steps;
    uint32_t own = step_frame(steps, use->step), other = step_frame(steps, branch);
    if (use->storage.kind == STORAGE_POINTED)
        return steps->frames.items[other].caller == own;
    return use->storage.kind > STORAGE_SLOT || other == own;
}

/* The guard's latest execution between the definition and the use that went another way. */
static StepId latest_skip(const Use *use, const Guard *guard)
{
    const Steps *steps = use->skips->steps;
    StepId branch = use->step;
    for (unsigned i = 0; i < MAX_EXECUTIONS; i++) {
        branch = steps_latest(steps, guard->branch, branch);
        if (branch == NO_ID || (use->definition != NO_ID && branch <= use->definition))
            break;
        SiteId target = steps_branch_target(steps, step_time(branch));
        if (!target || failing_site(steps->failing, target)->address == guard->side->start ||
            !is_in_fitting_frame(use, branch))
            continue;
        const BasicBlock *user = failing_block_of(steps->failing, step_site(steps, use->step));
        return use->storage.kind > STORAGE_SLOT ||
                       can_reach(use->skips, guard->graph, guard->writer, user)
                   ? branch
                   : NO_ID;
    }
    return NO_ID;
}

/* Members of many objects share an offset, so only the latest of their branches is taken. */
static void add_skips(const Use *use, DependenceList *causes)
{
    const Skips *skips = use->skips;
    size_t first = causes->count;
    uint32_t next =
        map_get(&skips->first_guard, (uintptr_t)use->storage.owner, key_of(use->storage));
    for (unsigned i = 0; next && i < MAX_GUARDS_OF_STORAGE; i++) {
        const Guard *guard = &skips->guards.items[next - 1];
        next = guard->next;
        StepId branch = latest_skip(use, guard);
        if (branch == NO_ID)
            continue;
        Dependence cause = {guard->branch, branch, DEPENDS_ON_SKIP, use->pair,
                            steps_branch_target(skips->steps, step_time(branch))};
        if (use->storage.kind != STORAGE_MEMBER || causes->count == first)
            VEC_PUSH(*causes, cause);
        else if (branch > causes->items[first].step)
            causes->items[first] = cause;
    }
}

void skips_find(Skips *skips, StepId step, DependenceList *causes)
{
    const FailingRun *failing = skips->steps->failing;
    const Site *site = failing_site(failing, step_site(skips->steps, step));
    const ControlGraph *graph = control_cache_graph(failing->control, site);
    if (!failing_block_of(failing, step_site(skips->steps, step)))
        return;
    Effect effect = site_effect(site);
    Use memory = {skips, step, NO_ID, NO_ID, memory_of(&effect, site_image(site), graph)};
    for (size_t i = 0, count = causes->count; i < count; i++) {
        Dependence data = causes->items[i];
        const Pair *pair = failing_pair(failing, data.pair);
        if (pair->storage != RTS_STORAGE_REGISTER) {
            memory.definition = later_id(memory.definition, data.step);
            memory.pair = data.pair;
        } else if (data.step != NO_ID &&
                   step_frame(skips->steps, data.step) == step_frame(skips->steps, step)) {
            add_skips(&(Use){skips,
                             step,
                             data.step,
                             data.pair,
                             {STORAGE_REGISTER, graph, (int64_t)pair->where}},
                      causes);
        }
    }
    if (!effect.reads_memory || memory.storage.kind == STORAGE_POINTED)
        return;
    add_skips(&memory, causes);
    if (memory.storage.kind == STORAGE_SLOT &&
        map_get(&skips->known, (uintptr_t)graph, key_of(memory.storage))) {
        memory.storage = (Storage){STORAGE_POINTED, NULL, (uint8_t)effect.size};
        add_skips(&memory, causes);
    }
}
