/* A view has *keys*, which say all that its bytes are, and *roots*, which say the least that they
 * must be. Two views meet if a root of one is a key of the other. For the header's example:
 *
 *     access            roots                keys
 *     t->start.line     token.start.line     token.start.line, mark.line, 4 bytes, perhaps int
 *     m->line           mark.line            mark.line, 4 bytes, perhaps int
 *     *n                int                  int, 4 bytes
 *     (no type)         4 bytes, or fewer    4 bytes
 */
#include "offline/dataflow/solvers/type_views.h"

#include <string.h>

#include "offline/base/hash.h"
#include "offline/dataflow/solvers/record_facts.h"

typedef enum {
    KEY_PATH,  /* a member, with those that hold it up to some record */
    KEY_PLAIN, /* a scalar of some size and kind, which a plain pointer may lead to */
    KEY_WIDTH,
    KEY_BEYOND, /* an offset from the start of a record that begins with some member */
    KEY_ITEM,   /* any that a plain pointer does lead to; its value says if it is a pointer */
    KEY_TEXT,
    KEY_STRING, /* a part of a C++ string */
    KEY_FOREIGN /* a part of a class that no unit defines */
} KeyKind;

enum {
    /* Of the classes in one access. */
    MAX_COMPLETIONS = 64
};

typedef struct {
    TypeViews *views;
    RecordFacts records;
    Map key_numbers;            /* by kind and value, plus one */
    Map by_access, by_contents; /* the view, plus one */
    /* Of the access in hand. */
    const Access *access;
    uint64_t width; /* 0 if it is not known */
    TypeView view;
    Ids roots, keys;
    uint64_t narrowest;
    unsigned completions;
    bool wants_elements;
} Builder;

static void add_typed(Builder *builder, const Type *type, int64_t offset);

static uint32_t key_for(Builder *builder, KeyKind kind, uint64_t value)
{
    if (!map_get(&builder->key_numbers, kind, value))
        map_put(&builder->key_numbers, kind, value, ++builder->views->key_limit);
    return map_get(&builder->key_numbers, kind, value) - 1;
}

static void add_key(Builder *builder, KeyKind kind, uint64_t value, bool is_root)
{
    uint32_t key = key_for(builder, kind, value);
    VEC_PUSH(builder->keys, key);
    if (is_root)
        VEC_PUSH(builder->roots, key);
}

static uint64_t plain_value(uint64_t size, ScalarKind kind)
{
    return size * SCALAR_KINDS + kind;
}

/* A cast leaves no trace but the width, and a copy may move two integers at once. */
static void add_width(Builder *builder, uint64_t width)
{
    add_key(builder, KEY_WIDTH, width, true);
    if (width == WORD_BYTES)
        VEC_PUSH(builder->roots, key_for(builder, KEY_WIDTH, WORD_BYTES / 2));
    add_key(builder, KEY_ITEM, false, width == 1);
    builder->view.is_bytes |= width == 1;
}

/* A unit may only declare a class that another defines. */
static void add_declared(Builder *builder, const char *name, int64_t offset)
{
    const Type *definition = record_facts_definition(&builder->records, name, 0);
    if (definition && builder->completions++ >= MAX_COMPLETIONS) {
        builder->view.is_untyped = true;
        return;
    }
    if (!definition) {
        add_key(builder, KEY_FOREIGN, 0, !builder->access->is_string);
        add_key(builder, KEY_WIDTH, builder->width, false);
        if (strncmp(name, "basic_string<", strlen("basic_string<")) == 0)
            add_key(builder, KEY_STRING, 0, !builder->view.is_member);
        return;
    }
    for (size_t i = 1; definition;
         definition = record_facts_definition(&builder->records, name, i++))
        add_typed(builder, definition, offset);
}

static bool is_of_string(const Scalar *scalar)
{
    return scalar->member &&
           (strcmp(scalar->member, "_M_p") == 0 || strcmp(scalar->member, "_M_string_length") == 0);
}

static void add_scalar(const Scalar *scalar, void *context)
{
    Builder *builder = context;
    if (builder->wants_elements && !scalar->is_element)
        return;
    /* A variable is no part of anything else. */
    bool has_roots = builder->access->object == NO_ID, is_plain = has_roots && scalar->depth == 0;
    uint64_t path = 0;
    for (size_t level = scalar->depth; level-- > 0;)
        add_key(builder, KEY_PATH, path = hash_mix(path, scalar->path[level]),
                has_roots && level == 0);
    builder->view.is_member |= scalar->depth > 0;
    if (type_name(scalar->type)) {
        add_declared(builder, type_name(scalar->type), (int64_t)scalar->start);
        return;
    }
    if (is_of_string(scalar))
        add_key(builder, KEY_STRING, 0, false);
    /* A string's characters have accesses of their own, and no plain pointer leads to the rest. */
    if (builder->access->is_string)
        return;
    if (record_facts_may_point_at(&builder->records, scalar, builder->access->type_offset))
        add_key(builder, KEY_PLAIN, plain_value(scalar->size, scalar->kind), is_plain);
    if (is_plain)
        add_key(builder, KEY_ITEM, scalar->kind == SCALAR_POINTER, scalar->size == 1);
    if (scalar->size == 1 && scalar->kind == SCALAR_NUMBER && (is_plain || scalar->is_element)) {
        add_key(builder, KEY_TEXT, 0, false);
        builder->view.is_bytes |= is_plain;
    }
    add_key(builder, KEY_WIDTH, scalar->size, false);
    builder->narrowest = lesser(builder->narrowest, scalar->is_bit_field ? 1 : scalar->size);
}

static void note_first_member(const Scalar *scalar, void *context)
{
    uint64_t *first = context;
    *first = *first || !scalar->depth ? *first : scalar->path[scalar->depth - 1];
}

/* Past its record, an access is to a neighbour in an array, or to a longer record that starts
 * alike and has been cast to, or to the bytes that follow a header. */
static void add_beyond(Builder *builder, const Type *record, int64_t offset)
{
    uint64_t first = 0, width = builder->width;
    bool is_past = offset >= (int64_t)type_size(record);
    type_visit_scalars(record, 0, 1, note_first_member, &first);
    add_key(builder, KEY_BEYOND, hash_mix(first, offset), is_past);
    if (!is_past)
        return;
    bool is_plain = width <= 1 || builder->access->is_indexed;
    for (ScalarKind kind = 0; kind < SCALAR_KINDS; kind++)
        add_key(builder, KEY_PLAIN, plain_value(greater(width, 1), kind), is_plain);
    if (width <= 1)
        add_key(builder, KEY_TEXT, 0, true);
    add_key(builder, KEY_WIDTH, width, false);
    builder->narrowest = 0;
}

static void add_typed(Builder *builder, const Type *type, int64_t offset)
{
    int64_t item = (int64_t)type_size(type);
    uint64_t start = (offset % item + item) % item, width = builder->width;
    bool wraps = width == 0 || start + width > (uint64_t)item,
         wanted_elements = builder->wants_elements;
    size_t keys_before = builder->keys.count;
    builder->wants_elements = false;
    type_visit_scalars(type, wraps ? 0 : start, wraps ? (uint64_t)item : width, add_scalar,
                       builder);
    if (type_is_record(type) && (builder->keys.count > keys_before || offset >= item))
        add_beyond(builder, type, offset);
    /* A compiler may fold part of an array's offset into the index. */
    builder->wants_elements = true;
    if (type_is_record(type) && (builder->access->is_indexed || type_is_open_ended(type)))
        type_visit_scalars(type, 0, item, add_scalar, builder);
    builder->wants_elements = wanted_elements;
}

static void build_view(Builder *builder, const Access *access)
{
    uint64_t item = type_size(access->type);
    uint64_t width = access->is_bulk || !access->width ? access->size : access->width;
    bool is_scalar = !type_is_record(access->type) && !type_is_array(access->type);
    builder->access = access;
    builder->width = width;
    builder->view = (TypeView){0};
    builder->roots.count = builder->keys.count = 0;
    builder->narrowest = UINT64_MAX;
    builder->completions = 0;
    if (access->is_text) {
        builder->view.is_text = true;
        add_key(builder, KEY_TEXT, 0, true);
        add_key(builder, KEY_WIDTH, 1, false);
        return;
    }
    if (item > 0 && (!is_scalar || (access->is_bulk ? !access->is_string : width == item)))
        add_typed(builder, access->type, access->type_offset);
    else if (type_name(access->type))
        add_declared(builder, type_name(access->type), access->type_offset);
    if (access->is_string) {
        add_key(builder, KEY_STRING, 0, builder->roots.count == 0 && access->object == NO_ID);
        add_key(builder, KEY_WIDTH, WORD_BYTES, false);
    }
    /* A copy or a fill of no known length may run on, into a buffer of anything. */
    for (int is_pointer = 0;
         access->is_bulk && (width == 0 || item == 1) && builder->keys.count > 0 && is_pointer <= 1;
         is_pointer++)
        VEC_PUSH(builder->roots, key_for(builder, KEY_ITEM, is_pointer));
    if (access->is_bulk && width == 0 && builder->keys.count > 0)
        VEC_PUSH(builder->roots, key_for(builder, KEY_TEXT, 0));
    /* One that is narrower than what its type has there comes from a cast. */
    if (builder->keys.count > 0 &&
        (access->is_bulk || builder->narrowest == UINT64_MAX || width >= builder->narrowest))
        return;
    builder->view.is_untyped |= access->is_bulk || width == 0 || width > WORD_BYTES;
    if (!builder->view.is_untyped)
        add_width(builder, width);
}

static Span keep_keys(TypeViews *views, const Ids *keys, uint64_t *hashes)
{
    VEC_EACH (key, *keys) {
        VEC_PUSH(views->keys, *key);
        *hashes |= 1ULL << *key % 64;
    }
    return (Span){views->keys.count - keys->count, keys->count};
}

static uint64_t hash_keys(Ids *keys)
{
    ids_normalise(keys);
    return hash_bytes(keys->items, keys->count * sizeof *keys->items).low;
}

/* Equal views share a number. */
static ViewId keep_view(Builder *builder)
{
    TypeViews *views = builder->views;
    TypeView view = builder->view;
    uint64_t roots = hash_keys(&builder->roots) + view.is_untyped + 2ULL * view.is_bytes,
             keys = hash_keys(&builder->keys);
    if (!map_get(&builder->by_contents, roots, keys)) {
        view.roots = keep_keys(views, &builder->roots, &view.root_hashes);
        view.keys = keep_keys(views, &builder->keys, &view.key_hashes);
        VEC_PUSH(views->all, view);
        map_put(&builder->by_contents, roots, keys, views->all.count);
    }
    return map_get(&builder->by_contents, roots, keys) - 1;
}

static ViewId view_for(Builder *builder, const Access *access)
{
    uint64_t facts[] = {(uintptr_t)access->type,
                        (uint32_t)access->type_offset,
                        access->size,
                        access->width,
                        access->is_bulk,
                        access->is_indexed,
                        access->is_text,
                        access->is_string,
                        access->object == NO_ID};
    uintptr_t known = map_get_key(&builder->by_access, facts, COUNT_OF(facts));
    if (!known) {
        build_view(builder, access);
        map_put_key(&builder->by_access, facts, COUNT_OF(facts), known = keep_view(builder) + 1);
    }
    return known - 1;
}

void type_views_build(TypeViews *views, const Program *program, const PointsTo *points_to)
{
    *views = (TypeViews){.of_access = allocate(program->accesses.count, sizeof(ViewId))};
    Builder builder = {.views = views, .records = record_facts_find(program, points_to)};
    for (AccessId id = 0; id < program->accesses.count; id++) {
        Access access = program->accesses.items[id];
        const Type *type = record_facts_temporary(&builder.records, access.object);
        if (!access.type && access.address.offset >= 0 &&
            (uint64_t)access.address.offset < type_size(type)) {
            access.type = type;
            access.type_offset = access.address.offset;
        }
        views->of_access[id] = view_for(&builder, &access);
    }
    record_facts_free(&builder.records);
    map_free(&builder.key_numbers);
    map_free(&builder.by_access);
    map_free(&builder.by_contents);
    free(builder.roots.items);
    free(builder.keys.items);
}

void type_views_free(TypeViews *views)
{
    free(views->of_access);
    free(views->all.items);
    free(views->keys.items);
}

static bool has_root_in(const TypeViews *views, const TypeView *view, const TypeView *other)
{
    if (!(view->root_hashes & other->key_hashes))
        return false;
    const uint32_t *roots = views->keys.items + view->roots.first,
                   *keys = views->keys.items + other->keys.first;
    for (uint32_t i = 0, k = 0; i < view->roots.count && k < other->keys.count;) {
        if (roots[i] == keys[k])
            return true;
        if (roots[i] < keys[k])
            i++;
        else
            k++;
    }
    return false;
}

bool views_meet(const TypeViews *views, ViewId a, ViewId b)
{
    const TypeView *left = &views->all.items[a], *right = &views->all.items[b];
    return left->is_untyped || right->is_untyped || has_root_in(views, left, right) ||
           has_root_in(views, right, left);
}
