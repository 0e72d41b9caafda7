#include "offline/dataflow/solvers/aliasing.h"

#include "offline/base/hash.h"

enum {
    FEW_OCCURRENCES = 128
};

/* What an access sees through its type: members of records, and plain scalars, which are no
 * members. Sizes are sets, with a bit for each power of two. */
typedef struct TypeView {
    Span members;           /* in `members`, sorted */
    uint64_t member_hashes; /* spares most comparisons of those */
    int32_t offset;         /* in its record, or ANY_OFFSET */
    uint8_t member_sizes, plain_sizes;
    bool is_past_record; /* which may have been cast to a longer one */
    bool is_untyped;
    bool is_exact; /* all its targets have known offsets */
} TypeView;

typedef struct {
    Map numbers; /* of members, by name and offset */
    uint32_t member_count;
    TypeView view;
    Ids members;
    bool wants_elements;
} ViewBuilder;

static uint8_t size_bit(uint64_t size)
{
    return 1U << lesser(63 - __builtin_clzll(size | 1), 7);
}

static void add_scalar(const Scalar *scalar, void *context)
{
    ViewBuilder *builder = context;
    if (builder->wants_elements && !scalar->is_element)
        return;
    if (!scalar->member) {
        builder->view.plain_sizes |= size_bit(scalar->size);
        return;
    }
    RtsHash name = hash_text(scalar->member);
    uintptr_t number = map_get(&builder->numbers, name.low, scalar->member_offset);
    if (!number) {
        number = ++builder->member_count;
        map_put(&builder->numbers, name.low, scalar->member_offset, number);
    }
    VEC_PUSH(builder->members, number);
    builder->view.member_hashes |= 1ULL << number % WORD_BITS;
    builder->view.member_sizes |= size_bit(scalar->size);
}

static void add_typed_members(ViewBuilder *builder, const Access *access, uint64_t width)
{
    int64_t item = (int64_t)type_size(access->type);
    uint64_t offset = (access->type_offset % item + item) % item;
    bool wraps = width == 0 || offset + width > (uint64_t)item;
    type_visit_scalars(access->type, wraps ? 0 : offset, wraps ? (uint64_t)item : width, add_scalar,
                       builder);
    if (!type_is_record(access->type))
        return;
    builder->view.offset = access->type_offset;
    builder->view.is_past_record = access->type_offset >= item;
    /* A compiler may fold part of an array's offset into the index. */
    builder->wants_elements = true;
    if (access->is_indexed || type_is_open_ended(access->type))
        type_visit_scalars(access->type, 0, item, add_scalar, builder);
    builder->wants_elements = false;
    /* What follows a header is often bytes. */
    if (builder->view.is_past_record && (width <= 1 || access->is_indexed))
        builder->view.plain_sizes |= size_bit(width);
}

static void build_view(ViewBuilder *builder, const Access *access)
{
    uint64_t item = type_size(access->type);
    uint64_t width = access->is_bulk || !access->width ? access->size : access->width;
    bool is_scalar = !type_is_record(access->type) && !type_is_array(access->type);
    builder->view = (TypeView){.offset = ANY_OFFSET};
    builder->members.count = 0;
    if (item > 0 && (access->is_bulk || !is_scalar || width == item))
        add_typed_members(builder, access, width);
    uint8_t sizes = builder->view.member_sizes | builder->view.plain_sizes;
    if (!access->is_bulk && size_bit(width) < (sizes & -sizes))
        builder->view.plain_sizes |= size_bit(width);
    if (builder->members.count == 0 && !builder->view.plain_sizes) {
        /* A cast leaves no trace but the width. */
        builder->view.is_untyped = access->is_bulk || width == 0 || width > WORD_BYTES;
        builder->view.plain_sizes = size_bit(width);
    }
    ids_normalise(&builder->members);
}

/* Equal views share a number, which is what makes them one class. */
static uint32_t view_number(Aliasing *aliasing, Map *known, const ViewBuilder *builder)
{
    TypeView view = builder->view;
    uint64_t traits = view.member_sizes | view.is_past_record << 8 | view.plain_sizes << 16 |
                      view.is_untyped << 24 | view.is_exact << 25 |
                      (uint64_t)(uint32_t)view.offset << 32;
    uint64_t members =
        hash_bytes(builder->members.items, builder->members.count * sizeof(uint32_t)).low;
    uintptr_t number = map_get(known, members, traits);
    if (number)
        return number - 1;
    view.members = (Span){aliasing->members.count, builder->members.count};
    VEC_EACH (member, builder->members)
        VEC_PUSH(aliasing->members, *member);
    VEC_PUSH(aliasing->views, view);
    map_put(known, members, traits, aliasing->views.count);
    return aliasing->views.count - 1;
}

static ObjectId only_variable(const Alocs *alocs, const Access *access, const Targets *targets)
{
    const Program *program = alocs->program;
    if (targets->count != 1 || targets->items[0].offset == ANY_OFFSET || access->is_indexed ||
        !access->size || (access->is_definition && !access->is_certain))
        return NO_ID;
    ObjectKind kind = program->objects.items[targets->items[0].object].kind;
    return kind == OBJECT_STATIC || kind == OBJECT_FRAME ? targets->items[0].object : NO_ID;
}

void aliasing_build(Aliasing *aliasing, const Alocs *alocs)
{
    const Program *program = alocs->program;
    *aliasing = (Aliasing){.alocs = alocs,
                           .view_of = allocate(program->accesses.count, sizeof(uint32_t)),
                           .variable_of = allocate(program->accesses.count, sizeof(ObjectId))};
    ViewBuilder builder = {0};
    Map known = {0};
    Targets targets = {0};
    for (AccessId id = 0; id < program->accesses.count; id++) {
        build_view(&builder, &program->accesses.items[id]);
        access_targets(alocs, &program->accesses.items[id], &targets);
        aliasing->variable_of[id] = only_variable(alocs, &program->accesses.items[id], &targets);
        builder.view.is_exact = true;
        VEC_EACH (target, targets)
            builder.view.is_exact &= target->offset != ANY_OFFSET;
        aliasing->view_of[id] = view_number(aliasing, &known, &builder);
    }
    free(targets.items);
    free(builder.members.items);
    map_free(&builder.numbers);
    map_free(&known);
}

void aliasing_free(Aliasing *aliasing)
{
    free(aliasing->view_of);
    free(aliasing->variable_of);
    free(aliasing->views.items);
    free(aliasing->members.items);
}

static bool share_member(const Aliasing *aliasing, Span a, Span b)
{
    const uint32_t *members = aliasing->members.items;
    for (uint32_t i = 0, k = 0; i < a.count && k < b.count;) {
        if (members[a.first + i] == members[b.first + k])
            return true;
        if (members[a.first + i] < members[b.first + k])
            i++;
        else
            k++;
    }
    return false;
}

/* A plain pointer may lead to a member, but a variable that is a scalar has none. */
static bool plain_view_meets(const TypeView *plain, const Access *access, const TypeView *other)
{
    return (plain->plain_sizes & other->plain_sizes) ||
           (access->object == NO_ID && (plain->plain_sizes & other->member_sizes));
}

static bool named_parts_overlap(const Access *a, const Access *b)
{
    int64_t first = a->address.offset, second = b->address.offset;
    return a->object == b->object &&
           (first == ANY_OFFSET || second == ANY_OFFSET ||
            ((!a->size || second < first + a->size) && (!b->size || first < second + b->size)));
}

bool may_alias(const Aliasing *aliasing, AccessId a, AccessId b, AlocId id)
{
    const Aloc *aloc = &aliasing->alocs->all.items[id];
    const Access *accesses = aliasing->alocs->program->accesses.items;
    const TypeView *left = &aliasing->views.items[aliasing->view_of[a]],
                   *right = &aliasing->views.items[aliasing->view_of[b]];
    if (accesses[a].object != NO_ID && accesses[b].object != NO_ID)
        return named_parts_overlap(&accesses[a], &accesses[b]);
    if (left->is_untyped || right->is_untyped ||
        (!aloc->is_collapsed && left->is_exact && right->is_exact))
        return true;
    /* Anything may be read or written as bytes. Where many pointers meet, a member seldom is. */
    if ((aloc->occurrences.count <= FEW_OCCURRENCES || (left->plain_sizes && right->plain_sizes)) &&
        ((left->plain_sizes | right->plain_sizes) & 1))
        return true;
    if ((left->is_past_record || right->is_past_record) && left->offset == right->offset)
        return true;
    return ((left->member_hashes & right->member_hashes) &&
            share_member(aliasing, left->members, right->members)) ||
           plain_view_meets(left, &accesses[a], right) ||
           plain_view_meets(right, &accesses[b], left);
}

bool must_alias(const Aliasing *aliasing, AccessId write, AccessId read)
{
    const Program *program = aliasing->alocs->program;
    const Access *first = &program->accesses.items[write], *second = &program->accesses.items[read];
    if (aliasing->variable_of[write] != NO_ID &&
        aliasing->variable_of[write] == aliasing->variable_of[read])
        return true;
    return first->is_certain && second->is_certain && first->node < second->node &&
           first->address.pointer == second->address.pointer &&
           first->address.offset == second->address.offset && first->address.offset != ANY_OFFSET &&
           program->pointers.items[first->address.pointer].node != NO_ID;
}

uint32_t alias_class(const Aliasing *aliasing, AccessId id)
{
    bool is_named = aliasing->alocs->program->accesses.items[id].object != NO_ID;
    return is_named ? NO_ID : aliasing->view_of[id];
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
