#include "offline/dataflow/solvers/alocs.h"

#include "offline/dataflow/solvers/escaping.h"

enum {
    /* What a group may cost, in occurrences through pointers that may lead anywhere in it. */
    MAX_OCCURRENCES = 1 << 15
};

typedef struct {
    Alocs *alocs;
    Ids *boundaries; /* by object */
    /* By leader. */
    uint32_t *unbounded_accesses;
    bool *is_collapsed;
    bool *has_instances; /* by object: several calls of its owner may be seen at once */
    Targets targets;
} Builder;

void access_targets(const Alocs *alocs, const Access *access, Targets *targets)
{
    targets->count = 0;
    if (access->object != NO_ID) {
        VEC_PUSH(*targets,
                 target_plus(alocs->program, (Target){access->object, 0}, access->address.offset));
        return;
    }
    const Targets *all = &alocs->points_to->targets[access->address.pointer];
    VEC_EACH (target, *all)
        if (target->object != OBJECT_CONSTANTS)
            VEC_PUSH(*targets, target_plus(alocs->program, *target, access->address.offset));
    if (all->count == 0)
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
        access_targets(alocs, access, &builder->targets);
        VEC_EACH (target, builder->targets) {
            builder->unbounded_accesses[alocs->points_to->leaders[target->object]] +=
                end_of(access, *target) == UINT32_MAX;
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
        if (is_escaping_at(alocs, program->call_edges.items[*call_edge].call,
                           alocs->points_to->leaders[id]))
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
    bool is_stored = bits_have(alocs->points_to->stored, alocs->points_to->leaders[id]);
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

static void divide_group(Builder *builder, ObjectId leader)
{
    Alocs *alocs = builder->alocs;
    const Lists *members = &alocs->points_to->members;
    uint64_t count = 0;
    LIST_EACH (member, *members, leader)
        count += builder->boundaries[*member].count - 1;
    builder->is_collapsed[leader] =
        count > 1 && count * builder->unbounded_accesses[leader] > MAX_OCCURRENCES;
    if (builder->is_collapsed[leader])
        VEC_PUSH(alocs->all,
                 (Aloc){.object = leader, .end = UINT32_MAX, .owner = NO_ID, .is_collapsed = true});
    LIST_EACH (member, *members, leader)
        if (builder->is_collapsed[leader])
            alocs->of_object[*member] = (Span){alocs->all.count - 1, 1};
        else
            divide_object(builder, *member);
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
    if (builder->targets.count == 1 && target.offset != ANY_OFFSET)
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
    const Alocs *alocs = builder->alocs;
    const Access *access = &alocs->program->accesses.items[id];
    access_targets(alocs, access, &builder->targets);
    VEC_EACH (target, builder->targets) {
        if (access->object != NO_ID || builder->is_collapsed[target->object])
            add_occurrences_in(builder, id, *target);
        else
            LIST_EACH (member, alocs->points_to->members, target->object)
                add_occurrences_in(builder, id, (Target){*member, target->offset});
    }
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
    VEC_SORT(alocs->occurrences, compare_occurrences);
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
    Builder builder = {.alocs = alocs,
                       .boundaries = allocate(count, sizeof(Ids)),
                       .unbounded_accesses = allocate(count, sizeof(uint32_t)),
                       .is_collapsed = allocate(count, sizeof(bool)),
                       .has_instances = allocate(count, sizeof(bool))};
    find_boundaries(&builder);
    for (ObjectId id = 0; id < count; id++)
        divide_group(&builder, id);
    for (AccessId id = 0; id < program->accesses.count; id++)
        add_occurrences(&builder, id);
    index_occurrences(alocs);
    for (ObjectId id = 0; id < count; id++)
        free(builder.boundaries[id].items);
    free(builder.boundaries);
    free(builder.unbounded_accesses);
    free(builder.is_collapsed);
    free(builder.has_instances);
    free(builder.targets.items);
}

void alocs_free(Alocs *alocs)
{
    free(alocs->all.items);
    free(alocs->occurrences.items);
    free(alocs->of_object);
    lists_free(&alocs->of_access);
    lists_free(&alocs->escaping_at);
}

bool aloc_enters(const Alocs *alocs, AlocId id, const CallEdge *call_edge)
{
    const Aloc *aloc = &alocs->all.items[id];
    return call_edge->callee != aloc->owner &&
           (!aloc->is_escaping ||
            is_escaping_at(alocs, call_edge->call, alocs->points_to->leaders[aloc->object]));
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
