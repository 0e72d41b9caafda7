#include "dwarf/source/abbreviations.h"

#include <dwarf.h>
#include <string.h>

typedef struct {
    Bytes rest;
    bool is_in_abbreviation;
} Cursor;

/* The first byte of the next form, which for a standard form is all of it. NULL at the end of a
 * table, and then the cursor is at the start of the next. */
static const uint8_t *next_form(Cursor *cursor)
{
    Bytes *rest = &cursor->rest;
    while (rest->size) {
        if (!cursor->is_in_abbreviation) {
            if (di_take_uleb(rest) == 0)
                return NULL;
            di_take_uleb(rest);     /* the tag */
            di_take_bytes(rest, 1); /* whether it has children */
        }
        uint64_t attribute = di_take_uleb(rest);
        const uint8_t *at = rest->data;
        uint64_t form = di_take_uleb(rest);
        if (form == DW_FORM_implicit_const)
            di_take_sleb(rest);
        cursor->is_in_abbreviation = attribute || form;
        if (cursor->is_in_abbreviation && !rest->overrun)
            return at;
    }
    return NULL;
}

Bytes di_abbreviations_without_ref_sup(Arena *arena, Bytes section)
{
    uint8_t *copy = section.size ? di_alloc(arena, section.size, 1) : NULL;
    if (!copy)
        return (Bytes){0};
    memcpy(copy, section.data, section.size);
    for (Cursor cursor = {.rest = section}; cursor.rest.size;) {
        const uint8_t *form = next_form(&cursor);
        if (form && (*form == DW_FORM_ref_sup4 || *form == DW_FORM_ref_sup8))
            copy[form - section.data] = *form == DW_FORM_ref_sup4 ? DW_FORM_data4 : DW_FORM_data8;
    }
    return (Bytes){.data = copy, .size = section.size};
}

bool di_abbreviations_have_three_byte_index(Bytes table)
{
    Cursor cursor = {.rest = table};
    for (const uint8_t *form; (form = next_form(&cursor));)
        if (*form == DW_FORM_strx3 || *form == DW_FORM_addrx3)
            return true;
    return false;
}
