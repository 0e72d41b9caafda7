#include "offline/dataflow/solvers/pool.h"

enum {
    /* What the narrow accesses may have in all: this many targets, and so many for each access. */
    SPARE_TARGETS = 1 << 12,
    TARGETS_PER_ACCESS = 2,
    COUNTED_WIDTHS = 256,
    WIDE_ALOCS = (1 << POOL_TYPES) - 1
};

typedef enum {
    REACH_APART,
    REACH_POOLED, /* it is narrow, but a wide one may meet it */
    REACH_WIDE
} Reach;

static size_t find_max_targets(const Alocs *alocs, Targets *targets)
{
    size_t costs[COUNTED_WIDTHS] = {0}, width = 1;
    size_t budget = SPARE_TARGETS + TARGETS_PER_ACCESS * alocs->program->accesses.count;
    VEC_EACH (access, alocs->program->accesses) {
        access_targets(alocs, access, targets);
        costs[lesser(targets->count, COUNTED_WIDTHS - 1)] += targets->count;
    }
    for (size_t total = costs[1]; width + 1 < COUNTED_WIDTHS; width++)
        if ((total += costs[width + 1]) > budget)
            break;
    return width;
}

static Reach *find_reaches(Pool *pool, const Alocs *alocs, Targets *targets)
{
    const Program *program = alocs->program;
    Reach *reaches = allocate(program->accesses.count, sizeof *reaches);
    Bits *is_pooled = pool->objects = bits_new(program->objects.count);
    bits_add_all(is_pooled, alocs->points_to->escaped, program->objects.count);
    for (AccessId id = 0; id < program->accesses.count; id++) {
        access_targets(alocs, &program->accesses.items[id], targets);
        VEC_EACH (target, *targets)
            if (targets->count > pool->max_targets || target->object == OBJECT_OUTSIDE) {
                reaches[id] = REACH_WIDE;
                bits_add(is_pooled, target->object);
            }
        pool->wide_accesses += reaches[id] == REACH_WIDE;
    }
    for (AccessId id = 0; id < program->accesses.count; id++) {
        access_targets(alocs, &program->accesses.items[id], targets);
        VEC_EACH (target, *targets)
            if (reaches[id] == REACH_APART && bits_have(is_pooled, target->object))
                reaches[id] = REACH_POOLED;
    }
    return reaches;
}

/* A view's writes, as the reads need to know them. */
typedef struct {
    ViewId view;
    uint32_t aloc_bit;
} Writes;

typedef VEC(Writes) WritesList;

static WritesList place_writes(Pool *pool, const Alocs *alocs, const Reach *reaches)
{
    WritesList all = {0};
    Map known = {0};
    size_t counts[2] = {0};
    for (AccessId id = 0; id < alocs->program->accesses.count; id++) {
        if (reaches[id] == REACH_APART || !alocs->program->accesses.items[id].is_definition)
            continue;
        ViewId view = alocs->views.of_access[id];
        bool is_narrow = reaches[id] == REACH_POOLED;
        if (!map_get(&known, view, is_narrow)) {
            uint32_t bit = 1U << ((is_narrow ? POOL_TYPES : 0) + counts[is_narrow]++ % POOL_TYPES);
            VEC_PUSH(all, (Writes){view, bit});
            map_put(&known, view, is_narrow, bit);
        }
        pool->alocs_of[id] = map_get(&known, view, is_narrow);
    }
    map_free(&known);
    return all;
}

static uint32_t alocs_met(const Pool *pool, const TypeViews *views, const WritesList *all,
                          ViewId view)
{
    uint32_t bits = 0;
    VEC_EACH (writes, *all)
        if (!(bits & writes->aloc_bit) &&
            (views_meet(views, view, writes->view) ||
             (pool->wide_accesses <= FEW_OCCURRENCES &&
              (views->all.items[view].is_bytes || views->all.items[writes->view].is_bytes))))
            bits |= writes->aloc_bit;
    return bits;
}

static void place_reads(Pool *pool, const Alocs *alocs, const Reach *reaches,
                        const WritesList *writes)
{
    Map known = {0};
    for (AccessId id = 0; id < alocs->program->accesses.count; id++) {
        if (reaches[id] == REACH_APART || alocs->program->accesses.items[id].is_definition)
            continue;
        ViewId view = alocs->views.of_access[id];
        if (!map_get(&known, view, 0))
            map_put(&known, view, 0, (uint64_t)alocs_met(pool, &alocs->views, writes, view) + 1);
        pool->alocs_of[id] =
            (map_get(&known, view, 0) - 1) & (reaches[id] == REACH_WIDE ? UINT32_MAX : WIDE_ALOCS);
    }
    map_free(&known);
}

Pool pool_build(const Alocs *alocs)
{
    Targets targets = {0};
    Pool pool = {.max_targets = find_max_targets(alocs, &targets),
                 .alocs_of = allocate(alocs->program->accesses.count, sizeof(uint32_t))};
    Reach *reaches = find_reaches(&pool, alocs, &targets);
    WritesList writes = place_writes(&pool, alocs, reaches);
    place_reads(&pool, alocs, reaches, &writes);
    free(writes.items);
    free(reaches);
    free(targets.items);
    return pool;
}

void pool_narrow_targets(const Pool *pool, const Alocs *alocs, const Access *access,
                         Targets *targets)
{
    size_t kept = 0;
    access_targets(alocs, access, targets);
    VEC_EACH (target, *targets)
        if (targets->count <= pool->max_targets && target->object != OBJECT_OUTSIDE)
            targets->items[kept++] = *target;
    targets->count = kept;
}
