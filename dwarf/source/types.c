#include "dwarf/source/types.h"

#include <string.h>

enum {
    MAX_DEPTH = 200,
    POINTER_SIZE = 8
};

static const Type unknown_type = {.kind = TYPE_OPAQUE};

typedef struct {
    Arena *arena;
    Type *type;
    int depth;
    bool is_class; /* it has a base or a member function */
} Builder;

static const Type *load_type(Arena *arena, EntryRef ref, int depth);

static uint64_t constant_or_zero(AttributeValue value)
{
    return value.kind == ATTRIBUTE_CONSTANT ? value.number : 0;
}

static void add_dimension(const Visit *node, void *context)
{
    Type *array = context;
    if (node->tag != DW_TAG_subrange_type)
        return;
    Entry range;
    di_visit_read(node, &range);
    array->size *= range.upper_bound.kind == ATTRIBUTE_CONSTANT ? range.upper_bound.number + 1
                                                                : constant_or_zero(range.count);
    array->dimensions++;
}

/* Fails for a virtual base class, whose place is only known at run time. */
static bool member_offset(AttributeValue location, uint64_t *offset)
{
    *offset = location.number;
    if (location.kind != ATTRIBUTE_EXPRESSION)
        return location.kind == ATTRIBUTE_CONSTANT || location.kind == ATTRIBUTE_ABSENT;
    Bytes code = location.expression;
    if (di_take_unsigned(&code, 1) != DW_OP_plus_uconst)
        return false;
    *offset = di_take_uleb(&code);
    return code.size == 0;
}

static void place_bit_field(const Entry *entry, Member *member)
{
    uint64_t bits = entry->bit_size.number;
    uint64_t first_bit = 8 * member->offset + entry->data_bit_offset.number;
    if (entry->bit_offset.kind == ATTRIBUTE_CONSTANT) {
        /* The older form counts from the most significant bit of a storage unit. */
        uint64_t unit = entry->byte_size.number ? entry->byte_size.number : member->size;
        first_bit += 8 * unit - entry->bit_offset.number - bits;
    }
    member->is_bit_field = true;
    member->offset = first_bit / 8;
    member->size = (first_bit % 8 + bits + 7) / 8;
}

/* A unit has the implicit members, and those that are templates, only if it uses them. */
static bool is_declared_in_source(const Visit *function)
{
    Entry entry;
    di_visit_read(function, &entry);
    return entry.decl_line.number && entry.name && !strchr(entry.name, '<');
}

static void add_member(const Visit *node, void *context)
{
    Builder *builder = context;
    builder->is_class |=
        node->tag == DW_TAG_inheritance ||
        (node->tag == DW_TAG_subprogram && !builder->is_class && is_declared_in_source(node));
    if (node->tag != DW_TAG_member && node->tag != DW_TAG_inheritance)
        return;
    Entry entry;
    di_visit_read(node, &entry);
    Member member = {.name = entry.name};
    if (entry.is_declaration || !member_offset(entry.member_location, &member.offset))
        return;
    member.type = load_type(builder->arena, entry.type, builder->depth + 1);
    member.size = member.type->size;
    if (entry.bit_size.kind == ATTRIBUTE_CONSTANT)
        place_bit_field(&entry, &member);
    (void)ARRAY_PUSH(builder->arena, &builder->type->members, member);
}

/* A class may be defined only in another unit; a member of it is taken to fill its gap. */
static void size_undefined_members(Type *record)
{
    for (size_t i = 0; i < record->members.count; i++) {
        Member *member = &record->members.items[i];
        uint64_t end = i + 1 < record->members.count ? member[1].offset : record->size;
        if (!member->size && member->type->kind == TYPE_OPAQUE && end > member->offset)
            member->size = end - member->offset;
    }
}

/* Both `data[]` and the older `data[1]` stand for as many elements as were allocated. */
static void extend_trailing_array(Type *record)
{
    if (!record->members.count)
        return;
    Member *last = &record->members.items[record->members.count - 1];
    const Type *type = last->type;
    record->is_open_ended =
        type->is_open_ended || (type->kind == TYPE_ARRAY && type->size <= type->element->size);
    if (record->is_open_ended)
        last->size = INT64_MAX;
}

/* FNV-1a, with the terminator. */
static uint64_t hash_name(uint64_t hash, const char *name)
{
    const uint64_t prime = 0x100000001B3;
    for (; name && *name; name++)
        hash = (hash ^ (uint8_t)*name) * prime;
    return hash * prime;
}

/* Programs do not cast between classes that merely start alike. */
static void identify_members(Type *record, bool is_class)
{
    uint64_t hash = hash_name(1, is_class ? record->name : NULL);
    for (size_t i = 0; i < record->members.count; i++) {
        Member *member = &record->members.items[i];
        member->identity = hash = hash_name(hash + member->offset, member->name);
    }
}

static void build_type(Builder builder, const Entry *entry)
{
    Type *type = builder.type;
    type->size = constant_or_zero(entry->byte_size);
    switch (entry->tag) {
    case DW_TAG_pointer_type:
    case DW_TAG_reference_type:
    case DW_TAG_rvalue_reference_type:
        type->kind = entry->tag == DW_TAG_pointer_type ? TYPE_POINTER : TYPE_REFERENCE;
        type->size = POINTER_SIZE;
        type->target = entry->type;
        break;
    case DW_TAG_base_type:
        type->is_floating = entry->encoding.number == DW_ATE_float;
        type->is_unsigned = entry->encoding.number == DW_ATE_unsigned ||
                            entry->encoding.number == DW_ATE_unsigned_char;
        type->is_boolean = entry->encoding.number == DW_ATE_boolean;
        type->is_integer = type->is_boolean || (entry->encoding.number >= DW_ATE_signed &&
                                                entry->encoding.number <= DW_ATE_unsigned_char);
        break;
    case DW_TAG_subroutine_type:
        type->kind = TYPE_FUNCTION;
        type->target = entry->self;
        break;
    case DW_TAG_ptr_to_member_type:
    case DW_TAG_unspecified_type:
        type->size = type->size ? type->size : POINTER_SIZE;
        break;
    case DW_TAG_array_type:
        type->element = load_type(builder.arena, entry->type, builder.depth + 1);
        type->kind = TYPE_ARRAY;
        type->is_constant = type->element->is_constant;
        type->size = type->element->size;
        di_walk(entry->self, add_dimension, type);
        break;
    case DW_TAG_class_type:
    case DW_TAG_structure_type:
    case DW_TAG_union_type:
        type->name = entry->name;
        if (entry->is_declaration)
            break;
        type->kind = TYPE_RECORD;
        di_walk(entry->self, add_member, &builder);
        size_undefined_members(type);
        identify_members(type, builder.is_class || entry->tag == DW_TAG_class_type);
        if (entry->tag != DW_TAG_union_type)
            extend_trailing_array(type);
        break;
    default:
        break;
    }
}

static bool is_alias(unsigned tag)
{
    return tag == DW_TAG_typedef || tag == DW_TAG_const_type || tag == DW_TAG_volatile_type ||
           tag == DW_TAG_restrict_type || tag == DW_TAG_atomic_type;
}

static const Type *load_type(Arena *arena, EntryRef ref, int depth)
{
    if (!ref.file || depth > MAX_DEPTH)
        return &unknown_type;
    Memo *known = &ref.file->types;
    Type *type = di_memo_get(known, di_entry_key(ref));
    if (type)
        return type;
    type = di_alloc(arena, 1, sizeof *type);
    if (!type || !di_memo_put(arena, known, di_entry_key(ref), type))
        return &unknown_type;
    Entry entry;
    if (!di_entry_read(ref, &entry))
        return type;
    if (entry.signature.file)
        *type = *load_type(arena, entry.signature, depth + 1);
    else if (is_alias(entry.tag))
        *type = *load_type(arena, entry.type, depth + 1);
    else
        build_type((Builder){arena, type, .depth = depth}, &entry);
    type->is_constant |= entry.tag == DW_TAG_const_type;
    type->is_volatile |= entry.tag == DW_TAG_volatile_type || entry.tag == DW_TAG_atomic_type;
    return type;
}

const Type *di_type(Arena *arena, EntryRef ref)
{
    return load_type(arena, ref, 0);
}
