#include "offline/dataflow/solvers/aliasing.h"

#include "offline/base/hash.h"

/* Accesses that have the same view, size and targets. */
typedef struct AliasClass {
    ViewId view;
    uint32_t size;
    Span targets;
    bool is_named;
    bool is_exact; /* all its targets have known offsets */
    bool has_outside, has_escaped;
} AliasClass;

static AliasClass make_class(Aliasing *aliasing, AccessId id, const Targets *targets)
{
    const Alocs *alocs = aliasing->alocs;
    const Access *access = &alocs->program->accesses.items[id];
    AliasClass class = {.view = alocs->views.of_access[id],
                        .size = access->size,
                        .targets = {aliasing->targets.count, targets->count},
                        .is_named = access->object != NO_ID,
                        .is_exact = true};
    VEC_EACH (target, *targets) {
        VEC_PUSH(aliasing->targets, *target);
        class.is_exact &= target->offset != ANY_OFFSET;
        class.has_outside |= target->object == OBJECT_OUTSIDE;
        class.has_escaped |= bits_have(alocs->points_to->escaped, target->object);
    }
    return class;
}

static void find_types_with_objects(Aliasing *aliasing)
{
    const TypeViews *views = &aliasing->alocs->views;
    Bits *is_shown = bits_new(views->key_limit);
    aliasing->has_object = bits_new(views->all.count);
    VEC_EACH (class, aliasing->classes)
        if (class->is_exact && class->targets.count == 1)
            SPAN_ITEMS (key, views->keys, views->all.items[class->view].keys)
                bits_add(is_shown, *key);
    for (ViewId id = 0; id < views->all.count; id++)
        SPAN_ITEMS (root, views->keys, views->all.items[id].roots)
            if (bits_have(is_shown, *root))
                bits_add(aliasing->has_object, id);
    free(is_shown);
}

void aliasing_build(Aliasing *aliasing, const Alocs *alocs)
{
    const Program *program = alocs->program;
    *aliasing =
        (Aliasing){.alocs = alocs, .class_of = allocate(program->accesses.count, sizeof(uint32_t))};
    Map known = {0};
    Targets targets = {0};
    for (AccessId id = 0; id < program->accesses.count; id++) {
        const Access *access = &program->accesses.items[id];
        access_targets(alocs, access, &targets);
        uint64_t where = hash_bytes(targets.items, targets.count * sizeof(Target)).low +
                         (access->object != NO_ID),
                 what = (uint64_t)alocs->views.of_access[id] << 32 | access->size;
        if (!map_get(&known, where, what)) {
            AliasClass class = make_class(aliasing, id, &targets);
            VEC_PUSH(aliasing->classes, class);
            map_put(&known, where, what, aliasing->classes.count);
        }
        aliasing->class_of[id] = map_get(&known, where, what) - 1;
    }
    find_types_with_objects(aliasing);
    free(targets.items);
    map_free(&known);
}

void aliasing_free(Aliasing *aliasing)
{
    free(aliasing->class_of);
    free(aliasing->classes.items);
    free(aliasing->targets.items);
    free(aliasing->has_object);
}

static const AliasClass *class_of(const Aliasing *aliasing, AccessId id)
{
    return &aliasing->classes.items[aliasing->class_of[id]];
}

static bool parts_overlap(int64_t first, uint32_t first_size, int64_t second, uint32_t second_size)
{
    return first == ANY_OFFSET || second == ANY_OFFSET ||
           ((!first_size || second < first + first_size) &&
            (!second_size || first < second + second_size));
}

static bool targets_overlap(const Aliasing *aliasing, const AliasClass *a, const AliasClass *b)
{
    if ((a->has_outside && b->has_escaped) || (b->has_outside && a->has_escaped))
        return true;
    const Target *other = aliasing->targets.items + b->targets.first,
                 *end = other + b->targets.count;
    SPAN_ITEMS (target, aliasing->targets, a->targets) {
        while (other < end && other->object < target->object)
            other++;
        for (const Target *at = other; at < end && at->object == target->object; at++)
            if (parts_overlap(target->offset, a->size, at->offset, b->size))
                return true;
    }
    return false;
}

/* A pointer that may lead to a record of its own type is taken to do that. One whose type has no
 * objects, such as the common header of several records, is taken at its offsets. */
static bool may_be_cast(const Aliasing *aliasing, const AliasClass *class)
{
    const TypeView *view = &aliasing->alocs->views.all.items[class->view];
    return !view->is_text && (class->targets.count == 1 || !view->is_member ||
                              !bits_have(aliasing->has_object, class->view));
}

bool may_alias(const Aliasing *aliasing, AccessId a, AccessId b, AlocId id)
{
    const Alocs *alocs = aliasing->alocs;
    const Aloc *aloc = &alocs->all.items[id];
    const AliasClass *left = class_of(aliasing, a), *right = class_of(aliasing, b);
    bool is_crowded = aloc->object == OBJECT_OUTSIDE ? alocs->wide_accesses > FEW_OCCURRENCES
                                                     : aloc->occurrences.count > FEW_OCCURRENCES;
    bool are_single = left->targets.count == 1 && right->targets.count == 1;
    bool is_by_offsets = (left->is_named && right->is_named) ||
                         (left->is_exact && right->is_exact &&
                          (are_single || (!is_crowded && may_be_cast(aliasing, left) &&
                                          may_be_cast(aliasing, right))));
    const TypeView *first = &alocs->views.all.items[left->view],
                   *second = &alocs->views.all.items[right->view];
    /* Anything may be read or written as bytes. Where many pointers meet, a member seldom is. */
    bool is_as_bytes = (first->is_bytes || second->is_bytes) && !is_crowded;
    return (is_by_offsets || is_as_bytes || views_meet(&alocs->views, left->view, right->view)) &&
           (!aloc->is_collapsed || targets_overlap(aliasing, left, right));
}

/* NO_ID unless it has a fixed place in one. */
static ObjectId only_variable(const Aliasing *aliasing, AccessId id)
{
    const Program *program = aliasing->alocs->program;
    const Access *access = &program->accesses.items[id];
    const AliasClass *class = class_of(aliasing, id);
    if (class->targets.count != 1 || !class->is_exact || !access->is_certain)
        return NO_ID;
    ObjectId object = aliasing->targets.items[class->targets.first].object;
    return program->objects.items[object].kind == OBJECT_HEAP ? NO_ID : object;
}

bool must_alias(const Aliasing *aliasing, AccessId write, AccessId read)
{
    const Program *program = aliasing->alocs->program;
    const Access *first = &program->accesses.items[write], *second = &program->accesses.items[read];
    ObjectId variable = only_variable(aliasing, write);
    if (variable != NO_ID && variable == only_variable(aliasing, read))
        return true;
    return first->is_certain && second->is_certain && first->node < second->node &&
           first->address.pointer == second->address.pointer &&
           first->address.offset == second->address.offset && first->address.offset != ANY_OFFSET &&
           program->pointers.items[first->address.pointer].node != NO_ID;
}

bool may_overlap(const Aliasing *aliasing, AccessId a, AccessId b)
{
    const Alocs *alocs = aliasing->alocs;
    const uint32_t *other = alocs->of_access.items + alocs->of_access.starts[b],
                   *end = other + lists_count(&alocs->of_access, b);
    LIST_EACH (occurrence, alocs->of_access, a) {
        AlocId aloc = alocs->occurrences.items[*occurrence].aloc;
        while (other < end && alocs->occurrences.items[*other].aloc < aloc)
            other++;
        if (other < end && alocs->occurrences.items[*other].aloc == aloc &&
            may_alias(aliasing, a, b, aloc))
            return true;
    }
    return false;
}
