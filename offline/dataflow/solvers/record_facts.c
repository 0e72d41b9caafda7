#include "offline/dataflow/solvers/record_facts.h"

#include "offline/base/hash.h"

static void hash_scalar(const Scalar *scalar, void *context)
{
    uint64_t *hash = context;
    *hash = hash_mix(*hash, scalar->depth ? scalar->path[0] : 0);
}

/* Each unit has a copy of its own, and names do not tell their scopes. */
static void find_definitions(RecordFacts *facts, const Program *program)
{
    Map seen = {0};
    VEC_EACH (access, program->accesses) {
        const Type *type = access->type;
        if (!type_is_record(type) || !type_name(type) || !type_size(type) ||
            !map_add(&seen, (uintptr_t)type, 0))
            continue;
        uint64_t name = hash_text(type_name(type)).low, layout = 1;
        size_t index = 0;
        type_visit_scalars(type, 0, type_size(type), hash_scalar, &layout);
        while (map_get(&facts->definitions, name, index))
            index++;
        if (map_add(&seen, name, layout))
            map_put(&facts->definitions, name, index, (uintptr_t)type);
    }
    map_free(&seen);
}

const Type *record_facts_temporary(const RecordFacts *facts, ObjectId object)
{
    return (const Type *)map_get(&facts->temporaries, object, 0);
}

/* Optimised code puts several in one object, and a pointer that has lost its way says nothing. */
static void find_temporaries(RecordFacts *facts, const Program *program, const PointsTo *points_to)
{
    VEC_EACH (access, program->accesses) {
        if (!type_is_record(access->type) || access->object != NO_ID ||
            !pointer_is_parameter(program, access->address.pointer))
            continue;
        POINTER_TARGETS (target, points_to, access->address.pointer) {
            const Object *object = &program->objects.items[target->object];
            if (object->kind == OBJECT_FRAME && !object->declared.name && target->offset == 0 &&
                access->address.offset == access->type_offset &&
                !program->functions.items[object->owner].is_optimised &&
                type_size(access->type) > type_size(record_facts_temporary(facts, target->object)))
                map_put(&facts->temporaries, target->object, 0, (uintptr_t)access->type);
        }
    }
}

static void note_taken(const Scalar *scalar, void *paths)
{
    uint64_t path = 0;
    for (size_t level = scalar->depth; level-- > 0;)
        map_add(paths, path = hash_mix(path, scalar->path[level]), level == 0);
}

RecordFacts record_facts_find(const Program *program, const PointsTo *points_to)
{
    RecordFacts facts = {0};
    find_definitions(&facts, program);
    find_temporaries(&facts, program, points_to);
    VEC_EACH (taken, program->taken_members) {
        int64_t item = (int64_t)type_size(taken->type);
        if (item > 0)
            type_visit_scalars(taken->type, (taken->offset % item + item) % item, 1, note_taken,
                               &facts.taken_paths);
        if (taken->offset >= item)
            map_add(&facts.taken_offsets, (uint32_t)taken->offset, 0);
    }
    return facts;
}

void record_facts_free(RecordFacts *facts)
{
    map_free(&facts->definitions);
    map_free(&facts->temporaries);
    map_free(&facts->taken_paths);
    map_free(&facts->taken_offsets);
}

const Type *record_facts_definition(const RecordFacts *facts, const char *name, size_t index)
{
    return (const Type *)map_get(&facts->definitions, hash_text(name).low, index);
}

/* The address of a record is that of its first member too. Of the path that was taken and the one
 * that is accessed, either may start further out. */
bool record_facts_may_point_at(const RecordFacts *facts, const Scalar *scalar, int32_t offset)
{
    bool is_taken = scalar->offset == 0 || scalar->is_element ||
                    map_get(&facts->taken_offsets, (uint32_t)offset, 0);
    uint64_t path = 0;
    for (size_t level = scalar->depth; !is_taken && level-- > 0;)
        is_taken = map_get(&facts->taken_paths, path = hash_mix(path, scalar->path[level]), true);
    return is_taken || map_get(&facts->taken_paths, path, false);
}
