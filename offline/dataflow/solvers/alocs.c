#include "offline/dataflow/solvers/alocs.h"

#include "offline/dataflow/solvers/escaping.h"

enum {
    /* What a group may cost, in touches through pointers that may lead anywhere in it. */
    MAX_TOUCHES = 1 << 15
};

typedef struct {
    Cells *cells;
    Ids *boundaries; /* by object */
    /* By leader. */
    uint32_t *vague_accesses;
    bool *is_loose;
    bool *has_instances; /* by object: several calls of its owner may be seen at once */
    Targets targets;
} Builder;

void access_targets(const Cells *cells, const Access *access, Targets *targets)
{
    targets->count = 0;
    if (access->object != NO_ID) {
        VEC_PUSH(*targets,
                 target_plus(cells->program, (Target){access->object, 0}, access->address.offset));
        return;
    }
    const Targets *all = &cells->points_to->targets[access->address.pointer];
    VEC_EACH (target, *all)
        if (target->object != OBJECT_CONSTANTS)
            VEC_PUSH(*targets, target_plus(cells->program, *target, access->address.offset));
    if (all->count == 0)
        VEC_PUSH(*targets, (Target){OBJECT_OUTSIDE, ANY_OFFSET});
}

static uint32_t end_of(const Access *access, Target target)
{
    return target.offset == ANY_OFFSET || access->size == 0 ? UINT32_MAX
                                                            : target.offset + access->size;
}

static void find_boundaries(Builder *builder)
{
    const Cells *cells = builder->cells;
    VEC_EACH (access, cells->program->accesses) {
        access_targets(cells, access, &builder->targets);
        VEC_EACH (target, builder->targets) {
            builder->vague_accesses[cells->points_to->leaders[target->object]] +=
                end_of(access, *target) == UINT32_MAX;
            if (target->offset == ANY_OFFSET)
                continue;
            VEC_PUSH(builder->boundaries[target->object], target->offset);
            VEC_PUSH(builder->boundaries[target->object], end_of(access, *target));
        }
    }
    for (ObjectId id = 0; id < cells->program->objects.count; id++) {
        const Object *object = &cells->program->objects.items[id];
        bool has_size = object->kind == OBJECT_STATIC || object->kind == OBJECT_FRAME;
        uint32_t size = has_size ? greater(object->end - object->start, 1) : UINT32_MAX;
        VEC_EACH (boundary, builder->boundaries[id])
            *boundary = lesser(*boundary, size);
        VEC_PUSH(builder->boundaries[id], 0);
        VEC_PUSH(builder->boundaries[id], size);
        ids_normalise(&builder->boundaries[id]);
    }
}

static bool is_passed_to_owner(const Cells *cells, ObjectId id)
{
    const Program *program = cells->program;
    LIST_EACH (binding, program->callers, program->objects.items[id].owner)
        if (is_lent_at(cells, program->bindings.items[*binding].call,
                       cells->points_to->leaders[id]))
            return true;
    return false;
}

static void divide_object(Builder *builder, ObjectId id)
{
    Cells *cells = builder->cells;
    const Object *object = &cells->program->objects.items[id];
    bool is_frame = object->kind == OBJECT_FRAME;
    bool is_stored = bits_have(cells->points_to->stored, cells->points_to->leaders[id]);
    builder->has_instances[id] = is_frame && !object->is_private &&
                                 cells->program->routines.items[object->owner].is_recursive &&
                                 (is_stored || is_passed_to_owner(cells, id));
    const Ids *boundaries = &builder->boundaries[id];
    cells->of_object[id] = (Span){cells->all.count, boundaries->count - 1};
    for (size_t i = 0; i + 1 < boundaries->count; i++)
        VEC_PUSH(cells->all, (Cell){.object = id,
                                    .start = boundaries->items[i],
                                    .end = boundaries->items[i + 1],
                                    .owner = builder->has_instances[id] ? NO_ID : object->owner,
                                    .is_lent = is_frame && !is_stored});
}

static void divide_group(Builder *builder, ObjectId leader)
{
    Cells *cells = builder->cells;
    const Lists *members = &cells->points_to->members;
    uint64_t count = 0;
    LIST_EACH (member, *members, leader)
        count += builder->boundaries[*member].count - 1;
    builder->is_loose[leader] = count > 1 && count * builder->vague_accesses[leader] > MAX_TOUCHES;
    if (builder->is_loose[leader])
        VEC_PUSH(cells->all,
                 (Cell){.object = leader, .end = UINT32_MAX, .owner = NO_ID, .is_loose = true});
    LIST_EACH (member, *members, leader)
        if (builder->is_loose[leader])
            cells->of_object[*member] = (Span){cells->all.count - 1, 1};
        else
            divide_object(builder, *member);
}

/* Where in the object it surely writes, whenever the object is in its sight; or ANY_OFFSET. */
static int32_t killed_offset(const Builder *builder, const Access *access, Target target)
{
    const Cells *cells = builder->cells;
    const Program *program = cells->program;
    const Cell *cell = &cells->all.items[cells->of_object[target.object].first];
    ObjectKind kind = program->objects.items[target.object].kind;
    CallId call = program->nodes.items[access->node].call;
    if (!access->is_definition || !access->is_certain || cell->is_loose ||
        builder->has_instances[target.object] || (kind != OBJECT_STATIC && kind != OBJECT_FRAME) ||
        (call != NO_ID && program->calls.items[call].is_indirect &&
         program->calls.items[call].bindings.count > 0))
        return ANY_OFFSET;
    if (builder->targets.count == 1 && target.offset != ANY_OFFSET)
        return target.offset;
    return cell->is_lent && access->address.offset >= 0 &&
                   is_reference_to(cells, access->address.pointer,
                                   node_routine(program, access->node), target.object)
               ? access->address.offset
               : ANY_OFFSET;
}

static void touch_object(Builder *builder, AccessId id, Target target)
{
    Cells *cells = builder->cells;
    const Access *access = &cells->program->accesses.items[id];
    int32_t killed = killed_offset(builder, access, target);
    target.offset = killed == ANY_OFFSET ? target.offset : killed;
    uint32_t start = target.offset == ANY_OFFSET ? 0 : target.offset, end = end_of(access, target);
    SPAN_EACH (at, cells->of_object[target.object]) {
        const Cell *cell = &cells->all.items[at];
        bool is_killed = killed != ANY_OFFSET && start <= cell->start && cell->end <= end;
        if (start < cell->end && cell->start < end)
            VEC_PUSH(cells->touches,
                     (Touch){at, id, cells->program->nodes.items[access->node].block,
                             !access->is_definition ? TOUCH_USE
                             : is_killed            ? TOUCH_KILL
                                                    : TOUCH_WRITE});
    }
}

static void add_touches(Builder *builder, AccessId id)
{
    const Cells *cells = builder->cells;
    const Access *access = &cells->program->accesses.items[id];
    access_targets(cells, access, &builder->targets);
    VEC_EACH (target, builder->targets) {
        if (access->object != NO_ID || builder->is_loose[target->object])
            touch_object(builder, id, *target);
        else
            LIST_EACH (member, cells->points_to->members, target->object)
                touch_object(builder, id, (Target){*member, target->offset});
    }
}

/* Nodes of a routine may lie far apart, so blocks are not in the order of their accesses. */
static int compare_touches(const void *left, const void *right)
{
    const Touch *a = left, *b = right;
    return a->cell != b->cell     ? compare_numbers(a->cell, b->cell)
           : a->block != b->block ? compare_numbers(a->block, b->block)
                                  : compare_numbers(a->access, b->access);
}

static void index_touches(Cells *cells)
{
    Listings of_access = {0};
    VEC_SORT(cells->touches, compare_touches);
    for (TouchId id = 0; id < cells->touches.count; id++) {
        Span *span = &cells->all.items[cells->touches.items[id].cell].touches;
        *span = (Span){id - span->count, span->count + 1};
        VEC_PUSH(of_access, (Listing){cells->touches.items[id].access, id});
    }
    cells->of_access = lists_make(&of_access, cells->program->accesses.count);
}

void cells_build(Cells *cells, const Program *program, const PointsTo *points_to)
{
    size_t count = program->objects.count;
    *cells = (Cells){.program = program,
                     .points_to = points_to,
                     .of_object = allocate(count, sizeof(Span)),
                     .lent_at = list_lent_objects(program, points_to)};
    Builder builder = {.cells = cells,
                       .boundaries = allocate(count, sizeof(Ids)),
                       .vague_accesses = allocate(count, sizeof(uint32_t)),
                       .is_loose = allocate(count, sizeof(bool)),
                       .has_instances = allocate(count, sizeof(bool))};
    find_boundaries(&builder);
    for (ObjectId id = 0; id < count; id++)
        divide_group(&builder, id);
    for (AccessId id = 0; id < program->accesses.count; id++)
        add_touches(&builder, id);
    index_touches(cells);
    for (ObjectId id = 0; id < count; id++)
        free(builder.boundaries[id].items);
    free(builder.boundaries);
    free(builder.vague_accesses);
    free(builder.is_loose);
    free(builder.has_instances);
    free(builder.targets.items);
}

void cells_free(Cells *cells)
{
    free(cells->all.items);
    free(cells->touches.items);
    free(cells->of_object);
    lists_free(&cells->of_access);
    lists_free(&cells->lent_at);
}

bool cell_enters(const Cells *cells, CellId id, const Binding *binding)
{
    const Cell *cell = &cells->all.items[id];
    return binding->callee != cell->owner &&
           (!cell->is_lent ||
            is_lent_at(cells, binding->call, cells->points_to->leaders[cell->object]));
}

Span cell_touches_in(const Cells *cells, CellId cell, BlockId block)
{
    Span all = cells->all.items[cell].touches;
    TouchId low = all.first, high = all.first + all.count;
    while (low < high) {
        TouchId middle = low + (high - low) / 2;
        if (cells->touches.items[middle].block < block)
            low = middle + 1;
        else
            high = middle;
    }
    while (high < all.first + all.count && cells->touches.items[high].block == block)
        high++;
    return (Span){low, high - low};
}
