/* What declarations.h tells about the inside of a type. */
#include "dwarf/source/handle.h"
#include "dwarf/source/spelling.h"

enum {
    MAX_DEPTH = 64,
    MAX_STEPS = 4096
};

static const Type unknown = {.kind = TYPE_OPAQUE};

static void start_text(Text *text, const char *name)
{
    di_text_clear(text);
    di_text_add(text, name);
}

const char *debuginfo_name_part(DebugInfo *info, const char *name, const Type *type,
                                uint64_t offset, uint64_t size)
{
    if (!name)
        return NULL;
    Text text;
    start_text(&text, name);
    di_spell_part(&text, type ? type : &unknown, (Portion){offset, size});
    return di_text_keep(&info->arena, &info->spellings, &text);
}

const char *debuginfo_name_target(DebugInfo *info, const Pointer *pointer, int64_t offset,
                                  uint64_t size)
{
    if (!pointer->name || !pointer->target)
        return NULL;
    Text text;
    start_text(&text, pointer->name);
    di_spell_target(&text, pointer->is_reference ? TYPE_REFERENCE : TYPE_POINTER, pointer->target,
                    (Portion){offset, size});
    return di_text_keep(&info->arena, &info->spellings, &text);
}

Pointer debuginfo_pointer_in(DebugInfo *info, const Type *type, uint64_t offset)
{
    Text unused;
    di_text_clear(&unused);
    const Type *pointer = type ? di_spell_pointer(&unused, type, offset) : NULL;
    return pointer ? (Pointer){NULL, di_type(&info->arena, pointer->target),
                               pointer->kind == TYPE_REFERENCE}
                   : (Pointer){0};
}

uint64_t type_size(const Type *type)
{
    return type ? type->size : 0;
}

const char *type_name(const Type *type)
{
    return type ? type->name : NULL;
}

bool type_is_record(const Type *type)
{
    return type && type->kind == TYPE_RECORD;
}

bool type_is_array(const Type *type)
{
    return type && type->kind == TYPE_ARRAY;
}

bool type_is_volatile(const Type *type)
{
    return type && type->is_volatile;
}

bool type_is_constant(const Type *type)
{
    return type && type->is_constant;
}

bool type_is_open_ended(const Type *type)
{
    return type && type->is_open_ended;
}

/* NULL in a union, whose members overlap. */
static const Member *only_member_at(const Type *record, uint64_t offset)
{
    const Member *found = NULL;
    for (size_t i = 0; i < record->members.count; i++) {
        const Member *member = &record->members.items[i];
        if (offset < member->offset || offset - member->offset >= member->size)
            continue;
        if (found)
            return NULL;
        found = member;
    }
    return found;
}

void type_find_array(const Type *type, uint64_t offset, uint64_t *start, uint64_t *size)
{
    uint64_t base = 0;
    for (int depth = 0; depth < MAX_DEPTH && type_is_record(type); depth++) {
        const Member *member = only_member_at(type, offset - base);
        if (!member || member->size != member->type->size)
            return;
        base += member->offset;
        type = member->type;
    }
    if (type_is_array(type) && type->size) {
        *start = base;
        *size = type->size;
    }
}

typedef struct {
    ScalarVisitor *visit;
    void *context;
    uint64_t wanted_size;
    int steps_left;
    uint64_t path[MAX_DEPTH];
} Walk;

/* The bytes from `start` to `end` count from the object's start. */
static void walk_scalars(Walk *walk, const Type *type, Scalar scalar, uint64_t start, uint64_t end)
{
    if (walk->steps_left-- <= 0 || scalar.depth == MAX_DEPTH)
        return;
    if (type->kind == TYPE_ARRAY && type->element->size) {
        uint64_t size = type->element->size, first = start % size;
        bool wraps = end - start > size - first;
        scalar.is_element = true;
        walk_scalars(walk, type->element, scalar, wraps ? 0 : first,
                     wraps ? size : first + (end - start));
    } else if (type->kind == TYPE_RECORD) {
        for (size_t i = 0; i < type->members.count; i++) {
            const Member *member = &type->members.items[i];
            uint64_t from = start > member->offset ? start - member->offset : 0;
            walk->path[scalar.depth] = member->identity;
            if (end > member->offset && from < member->size)
                walk_scalars(walk, member->type,
                             (Scalar){.member = member->name,
                                      .offset = scalar.offset + member->offset,
                                      .depth = scalar.depth + 1,
                                      .is_element = scalar.is_element,
                                      .is_bit_field = member->is_bit_field},
                             member->is_bit_field ? 0 : from, end - member->offset);
        }
    } else {
        scalar.path = walk->path;
        scalar.size = type->size;
        scalar.type = type;
        scalar.start = start;
        scalar.is_unsigned = type->is_unsigned;
        scalar.kind = type->kind == TYPE_POINTER || type->kind == TYPE_REFERENCE ? SCALAR_POINTER
                      : type->is_floating                                        ? SCALAR_FLOATING
                      : type->is_boolean                                         ? SCALAR_BOOLEAN
                                                                                 : SCALAR_NUMBER;
        scalar.is_exact = start == 0 && end == type->size && type->size == walk->wanted_size;
        walk->visit(&scalar, walk->context);
    }
}

void type_visit_scalars(const Type *type, uint64_t offset, uint64_t size, ScalarVisitor *visit,
                        void *context)
{
    if (type)
        walk_scalars(&(Walk){visit, context, size, .steps_left = MAX_STEPS}, type, (Scalar){0},
                     offset, offset + size);
}
