#include "offline/dataflow/solvers/alocs.h"

#include "offline/dataflow/solvers/escaping.h"
#include "offline/dataflow/solvers/pool.h"

enum {
    /* What an object may cost, in occurrences through pointers that may lead anywhere in it. */
    MAX_OCCURRENCES = 1 << 15,
    FEW_TARGETS = 4
};

typedef struct {
    Alocs *alocs;
    Ids *boundaries; /* by object */
    Pool pool;
    uint32_t *unbounded_accesses; /* by object */
    bool *has_instances;          /* by object: several calls of its owner may be seen at once */
    Targets targets;
    bool is_only_target;
} Builder;

/* Where pointers have met, one to a record is not taken to lead to a variable that is too small for
 * it. With few targets, that is a cast. */
static bool is_too_small(const Alocs *alocs, const Access *access, ObjectId id)
{
    const Object *object = &alocs->program->objects.items[id];
    return object->declared.name && type_is_record(access->type) &&
           (uint64_t)(object->end - object->start) < type_size(access->type) &&
           alocs->points_to->of_pointer[access->address.pointer].count > FEW_TARGETS;
}

void access_targets(const Alocs *alocs, const Access *access, Targets *targets)
{
    targets->count = 0;
    if (access->is_to_virtual_table)
        return;
    if (access->object != NO_ID) {
        VEC_PUSH(*targets,
                 target_plus(alocs->program, (Target){access->object, 0}, access->address.offset));
        return;
    }
    POINTER_TARGETS (target, alocs->points_to, access->address.pointer) {
        Target moved = target_plus(alocs->program, *target, access->address.offset);
        while (moved.offset == ANY_OFFSET && targets->count > 0 &&
               targets->items[targets->count - 1].object == moved.object)
            targets->count--;
        if (target->object != OBJECT_CONSTANTS && !is_too_small(alocs, access, target->object))
            VEC_PUSH(*targets, moved);
    }
    if (alocs->points_to->of_pointer[access->address.pointer].count == 0)
        VEC_PUSH(*targets, (Target){OBJECT_OUTSIDE, ANY_OFFSET});
}

static uint32_t end_of(const Access *access, Target target)
{
    return target.offset == ANY_OFFSET || access->size == 0 ? UINT32_MAX
                                                            : target.offset + access->size;
}

/* An object is cut wherever an access to it starts or ends. */
static void find_boundaries(Builder *builder)
{
    const Alocs *alocs = builder->alocs;
    VEC_EACH (access, alocs->program->accesses) {
        pool_narrow_targets(&builder->pool, alocs, access, &builder->targets);
        VEC_EACH (target, builder->targets) {
            builder->unbounded_accesses[target->object] += end_of(access, *target) == UINT32_MAX;
            if (target->offset == ANY_OFFSET)
                continue;
            VEC_PUSH(builder->boundaries[target->object], target->offset);
            VEC_PUSH(builder->boundaries[target->object], end_of(access, *target));
        }
    }
    for (ObjectId id = 0; id < alocs->program->objects.count; id++) {
        const Object *object = &alocs->program->objects.items[id];
        bool has_size = object->kind == OBJECT_STATIC || object->kind == OBJECT_FRAME;
        uint32_t size = has_size ? greater(object->end - object->start, 1) : UINT32_MAX;
        VEC_EACH (boundary, builder->boundaries[id])
            *boundary = lesser(*boundary, size);
        VEC_PUSH(builder->boundaries[id], 0);
        VEC_PUSH(builder->boundaries[id], size);
        ids_normalise(&builder->boundaries[id]);
    }
}

static bool is_passed_to_owner(const Alocs *alocs, ObjectId id)
{
    const Program *program = alocs->program;
    LIST_EACH (call_edge, program->callers, program->objects.items[id].owner)
        if (is_escaping_at(alocs, program->call_edges.items[*call_edge].call, id))
            return true;
    return false;
}

/* In recursion, a call may be able to see an outer call's variable beside its own. One a-loc
 * then stands for them all, so it has no owner, and no write kills it. */
static void divide_object(Builder *builder, ObjectId id)
{
    Alocs *alocs = builder->alocs;
    const Object *object = &alocs->program->objects.items[id];
    bool is_frame = object->kind == OBJECT_FRAME;
    bool is_stored = bits_have(alocs->points_to->stored, id);
    builder->has_instances[id] = is_frame && !object->is_private &&
                                 alocs->program->functions.items[object->owner].is_recursive &&
                                 (is_stored || is_passed_to_owner(alocs, id));
    const Ids *boundaries = &builder->boundaries[id];
    alocs->of_object[id] = (Span){alocs->all.count, boundaries->count - 1};
    for (size_t i = 0; i + 1 < boundaries->count; i++)
        VEC_PUSH(alocs->all, (Aloc){.object = id,
                                    .start = boundaries->items[i],
                                    .end = boundaries->items[i + 1],
                                    .owner = builder->has_instances[id] ? NO_ID : object->owner,
                                    .is_escaping = is_frame && !is_stored});
}

static void add_alocs(Builder *builder, ObjectId id)
{
    Alocs *alocs = builder->alocs;
    uint64_t parts = builder->boundaries[id].count - 1;
    if (id != OBJECT_OUTSIDE &&
        (parts == 1 || parts * builder->unbounded_accesses[id] <= MAX_OCCURRENCES)) {
        divide_object(builder, id);
        return;
    }
    alocs->of_object[id] = (Span){alocs->all.count, id == OBJECT_OUTSIDE ? POOL_ALOCS : 1};
    SPAN_EACH (at, alocs->of_object[id])
        VEC_PUSH(alocs->all,
                 (Aloc){.object = id, .end = UINT32_MAX, .owner = NO_ID, .is_collapsed = true});
}

/* Where in the object it surely writes, whenever the object is in its sight; or ANY_OFFSET. */
static int32_t killed_offset(const Builder *builder, const Access *access, Target target)
{
    const Alocs *alocs = builder->alocs;
    const Program *program = alocs->program;
    const Aloc *aloc = &alocs->all.items[alocs->of_object[target.object].first];
    ObjectKind kind = program->objects.items[target.object].kind;
    CallId call = program->nodes.items[access->node].call;
    if (!access->is_definition || !access->is_certain || aloc->is_collapsed ||
        builder->has_instances[target.object] || (kind != OBJECT_STATIC && kind != OBJECT_FRAME) ||
        (call != NO_ID && program->calls.items[call].is_indirect &&
         program->calls.items[call].call_edges.count > 0))
        return ANY_OFFSET;
    if (builder->is_only_target && target.offset != ANY_OFFSET)
        return target.offset;
    return aloc->is_escaping && access->address.offset >= 0 &&
                   is_reference_to(alocs, access->address.pointer,
                                   node_function(program, access->node), target.object)
               ? access->address.offset
               : ANY_OFFSET;
}

static void add_occurrences_in(Builder *builder, AccessId id, Target target)
{
    Alocs *alocs = builder->alocs;
    const Access *access = &alocs->program->accesses.items[id];
    int32_t killed = killed_offset(builder, access, target);
    target.offset = killed == ANY_OFFSET ? target.offset : killed;
    uint32_t start = target.offset == ANY_OFFSET ? 0 : target.offset, end = end_of(access, target);
    SPAN_EACH (at, alocs->of_object[target.object]) {
        const Aloc *aloc = &alocs->all.items[at];
        bool is_killed = killed != ANY_OFFSET && start <= aloc->start && aloc->end <= end;
        if (start < aloc->end && aloc->start < end)
            VEC_PUSH(alocs->occurrences,
                     (Occurrence){at, id, alocs->program->nodes.items[access->node].block,
                                  !access->is_definition ? OCCURRENCE_USE
                                  : is_killed            ? OCCURRENCE_KILL
                                                         : OCCURRENCE_WRITE});
    }
}

static void add_occurrences(Builder *builder, AccessId id)
{
    Alocs *alocs = builder->alocs;
    const Access *access = &alocs->program->accesses.items[id];
    access_targets(alocs, access, &builder->targets);
    builder->is_only_target = builder->targets.count == 1;
    pool_narrow_targets(&builder->pool, alocs, access, &builder->targets);
    VEC_EACH (target, builder->targets)
        add_occurrences_in(builder, id, *target);
    for (uint32_t bits = builder->pool.alocs_of[id]; bits; bits &= bits - 1)
        VEC_PUSH(alocs->occurrences,
                 (Occurrence){alocs->of_object[OBJECT_OUTSIDE].first + __builtin_ctz(bits), id,
                              alocs->program->nodes.items[access->node].block,
                              access->is_definition ? OCCURRENCE_WRITE : OCCURRENCE_USE});
}

/* Nodes of a function may lie far apart, so blocks are not in the order of their accesses. */
static int compare_occurrences(const void *left, const void *right)
{
    const Occurrence *a = left, *b = right;
    return a->aloc != b->aloc     ? compare_numbers(a->aloc, b->aloc)
           : a->block != b->block ? compare_numbers(a->block, b->block)
                                  : compare_numbers(a->access, b->access);
}

static void index_occurrences(Alocs *alocs)
{
    Listings of_access = {0};
    size_t kept = 0;
    VEC_SORT(alocs->occurrences, compare_occurrences);
    /* Two targets of one access may share an a-loc. */
    VEC_EACH (occurrence, alocs->occurrences)
        if (kept == 0 || compare_occurrences(&alocs->occurrences.items[kept - 1], occurrence) != 0)
            alocs->occurrences.items[kept++] = *occurrence;
    alocs->occurrences.count = kept;
    for (OccurrenceId id = 0; id < alocs->occurrences.count; id++) {
        Span *span = &alocs->all.items[alocs->occurrences.items[id].aloc].occurrences;
        *span = (Span){id - span->count, span->count + 1};
        VEC_PUSH(of_access, (Listing){alocs->occurrences.items[id].access, id});
    }
    alocs->of_access = lists_make(&of_access, alocs->program->accesses.count);
}

void alocs_build(Alocs *alocs, const Program *program, const PointsTo *points_to)
{
    size_t count = program->objects.count;
    *alocs = (Alocs){.program = program,
                     .points_to = points_to,
                     .of_object = allocate(count, sizeof(Span)),
                     .escaping_at = list_escaping_objects(program, points_to)};
    type_views_build(&alocs->views, program, points_to);
    Builder builder = {.alocs = alocs,
                       .pool = pool_build(alocs),
                       .boundaries = allocate(count, sizeof(Ids)),
                       .unbounded_accesses = allocate(count, sizeof(uint32_t)),
                       .has_instances = allocate(count, sizeof(bool))};
    alocs->pooled = builder.pool.objects;
    alocs->wide_accesses = builder.pool.wide_accesses;
    find_boundaries(&builder);
    for (ObjectId id = 0; id < count; id++)
        add_alocs(&builder, id);
    for (AccessId id = 0; id < program->accesses.count; id++)
        add_occurrences(&builder, id);
    index_occurrences(alocs);
    for (ObjectId id = 0; id < count; id++)
        free(builder.boundaries[id].items);
    free(builder.boundaries);
    free(builder.unbounded_accesses);
    free(builder.pool.alocs_of);
    free(builder.has_instances);
    free(builder.targets.items);
}

void alocs_free(Alocs *alocs)
{
    type_views_free(&alocs->views);
    free(alocs->all.items);
    free(alocs->occurrences.items);
    free(alocs->of_object);
    free(alocs->pooled);
    lists_free(&alocs->of_access);
    lists_free(&alocs->escaping_at);
}

bool aloc_enters(const Alocs *alocs, AlocId id, const CallEdge *call_edge)
{
    const Aloc *aloc = &alocs->all.items[id];
    return call_edge->callee != aloc->owner &&
           (!aloc->is_escaping || is_escaping_at(alocs, call_edge->call, aloc->object));
}

Span aloc_occurrences_in(const Alocs *alocs, AlocId aloc, BlockId block)
{
    Span all = alocs->all.items[aloc].occurrences;
    OccurrenceId low = all.first, high = all.first + all.count;
    while (low < high) {
        OccurrenceId middle = low + (high - low) / 2;
        if (alocs->occurrences.items[middle].block < block)
            low = middle + 1;
        else
            high = middle;
    }
    while (high < all.first + all.count && alocs->occurrences.items[high].block == block)
        high++;
    return (Span){low, high - low};
}
