#include "dwarf/source/spelling.h"

enum {
    MAX_STEPS = 4096,
    MAX_DEPTH = 64,
    POINTER_SIZE = 8
};

typedef enum {
    FIT_PADDING, /* the access touches no data */
    FIT_LOOSE,
    FIT_EXACT /* it covers just one scalar */
} Fit;

typedef struct {
    bool wants_pointer;
    int steps_left; /* nested unions multiply the choices */
    int depth;
} Search;

typedef struct {
    const Member *member; /* the first of those that fit best */
    Portion access;       /* relative to that member */
    Fit fit;
    bool is_tied;
} Choice;

static Fit fit_of(Search *search, const Type *type, Portion access);

static bool is_pointer(const Type *type)
{
    return type->kind == TYPE_POINTER || type->kind == TYPE_REFERENCE;
}

/* Returns false if the access spans elements. */
static bool narrow_to_element(const Type *element, Portion *access)
{
    if (!element->size)
        return false;
    access->offset %= element->size;
    return access->size <= element->size - access->offset;
}

static Fit fit_member(Search *search, const Member *member, Portion *access)
{
    bool starts_before = access->offset < member->offset;
    if (starts_before) {
        uint64_t gap = member->offset - access->offset;
        if (gap >= access->size)
            return FIT_PADDING;
        *access = (Portion){0, access->size - gap};
    } else {
        access->offset -= member->offset;
    }
    if (access->offset >= member->size)
        return FIT_PADDING;
    if (member->is_bit_field)
        return FIT_LOOSE;
    bool overhangs = starts_before || access->size > member->size - access->offset;
    Fit fit = fit_of(search, member->type, *access);
    return fit == FIT_EXACT && overhangs ? FIT_LOOSE : fit;
}

static Choice choose_member(Search *search, const Type *record, Portion access)
{
    Choice best = {.fit = FIT_PADDING};
    for (size_t i = 0; i < record->members.count; i++) {
        Choice choice = {.member = &record->members.items[i], .access = access};
        choice.fit = fit_member(search, choice.member, &choice.access);
        if (choice.fit > best.fit)
            best = choice;
        else if (choice.fit == best.fit)
            best.is_tied = true;
    }
    return best;
}

static Fit fit_of(Search *search, const Type *type, Portion access)
{
    if (search->steps_left <= 0 || search->depth >= MAX_DEPTH)
        return FIT_LOOSE;
    search->steps_left--;
    search->depth++;
    Fit fit = FIT_LOOSE;
    if (type->kind == TYPE_RECORD)
        fit = choose_member(search, type, access).fit;
    else if (type->kind != TYPE_ARRAY) {
        if (access.offset == 0 && access.size == type->size &&
            (!search->wants_pointer || is_pointer(type)))
            fit = FIT_EXACT;
    } else if (narrow_to_element(type->element, &access) &&
               fit_of(search, type->element, access) == FIT_EXACT)
        fit = FIT_EXACT;
    search->depth--;
    return fit;
}

/* Appends the way down from `type`, and returns the type where it ends if the access starts there.
 */
static const Type *descend(Text *text, const Type *type, Portion access, bool wants_pointer)
{
    Search search = {.wants_pointer = wants_pointer, .steps_left = MAX_STEPS};
    bool is_anonymous = false;
    for (int depth = 0; depth < MAX_DEPTH; depth++) {
        if (type->kind == TYPE_ARRAY) {
            for (unsigned i = 0; i < type->dimensions; i++)
                di_text_add(text, "[]");
            if (!narrow_to_element(type->element, &access))
                return NULL;
            type = type->element;
            is_anonymous = false;
            continue;
        }
        if (type->kind != TYPE_RECORD)
            return access.offset == 0 ? type : NULL;
        Choice choice = choose_member(&search, type, access);
        /* An anonymous union has no name to stop at, so its first member stands for it. */
        if (!choice.member || (choice.is_tied && !(is_anonymous && choice.fit == FIT_EXACT)))
            return NULL;
        is_anonymous = !choice.member->name;
        if (!is_anonymous) {
            di_text_add(text, ".");
            di_text_add(text, choice.member->name);
        }
        type = choice.member->type;
        access = choice.access;
    }
    return NULL;
}

void di_spell_part(Text *text, const Type *type, Portion access)
{
    descend(text, type, access, false);
}

const Type *di_spell_pointer(Text *text, const Type *type, uint64_t offset)
{
    type = descend(text, type, (Portion){offset, POINTER_SIZE}, true);
    return type && is_pointer(type) ? type : NULL;
}

/* Tells an access to the target itself from one to a neighbour in an array. */
static bool is_within(const Type *target, Portion access)
{
    if ((int64_t)access.offset < 0)
        return false;
    if (target->is_open_ended || (target->kind == TYPE_ARRAY && !target->size))
        return true;
    if (!target->size)
        return access.offset == 0;
    return access.offset < target->size && access.size <= target->size - access.offset;
}

static void wrap(Text *text, const char *before, const char *after)
{
    Text inner;
    di_text_clear(&inner);
    di_text_add(&inner, text->chars);
    di_text_clear(text);
    di_text_add(text, before);
    di_text_add(text, inner.chars);
    di_text_add(text, after);
}

static void spell_neighbour(Text *text, const Type *target, Portion access)
{
    di_text_add(text, "[]");
    int64_t size = (int64_t)target->size;
    if (size <= 0)
        return;
    int64_t remainder = (int64_t)access.offset % size;
    access.offset = remainder < 0 ? remainder + size : remainder;
    if (is_within(target, access))
        di_spell_part(text, target, access);
}

void di_spell_target(Text *text, TypeKind pointer_kind, const Type *target, Portion access)
{
    if (!is_within(target, access)) {
        if (pointer_kind == TYPE_POINTER)
            spell_neighbour(text, target, access);
        return;
    }
    Text part;
    di_text_clear(&part);
    di_spell_part(&part, target, access);
    if (pointer_kind == TYPE_POINTER && part.chars[0] == '.') {
        di_text_add(text, "->");
        di_text_add(text, part.chars + 1);
        return;
    }
    if (pointer_kind == TYPE_POINTER)
        wrap(text, part.length ? "(*" : "*", part.length ? ")" : "");
    di_text_add(text, part.chars);
}
