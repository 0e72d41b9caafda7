#include "offline/select/fastpath/equivalence.h"

#include <string.h>

#include "offline/select/fastpath/data_equivalence.h"

struct Likeness {
    bool is_usable;
    Shifts shifts;
    LikeData data;
    AddressBits code; /* the instructions that have been found to be alike */
};

static bool has_like_field(Likeness *likeness, uint64_t site, const Field *old, const Field *new)
{
    AddressPair value = {old->value, new->value};
    if (old->kind == FIELD_NUMBER || old->kind == FIELD_THREAD_LOCAL)
        return value.old == value.new;
    if (!shifts_agree_as_pointer(&likeness->shifts, site, value))
        return false;
    if (old->kind == FIELD_ACCESS)
        return like_data_holds(&likeness->data, (Range){value.old, value.old + old->size});
    like_data_note_address(&likeness->data, site, value);
    return true;
}

static bool has_like_operands(Likeness *likeness, const Instruction *old, uint64_t counterpart)
{
    bool is_direct = old->flow == FLOW_BRANCH || old->flow == FLOW_JUMP || old->flow == FLOW_CALL;
    if (!is_direct && old->field_count == 0) {
        Bytes new = image_bytes_at(likeness->shifts.new, counterpart);
        return new.size >= old->length &&memcmp(old->bytes, new.data, old->length) == 0;
    }
    Instruction new;
    instruction_decode(likeness->shifts.new, counterpart, &new);
    if (old->flow != new.flow || old->length != new.length)
        return false;
    AddressPair target = {old->target, new.target};
    if (is_direct)
        return shifts_agree(&likeness->shifts, target) && old->condition == new.condition;
    bool is_like = instruction_same_shape(old, &new) && old->frame.offset == new.frame.offset;
    for (size_t i = 0; is_like && i < old->field_count; i++)
        is_like = has_like_field(likeness, old->address, &old->fields[i], &new.fields[i]);
    return is_like;
}

/* Running on into code that has no counterpart does no harm here: that code is not alike. */
static bool continues_alike(const Shifts *shifts, const Instruction *old, const Piece *piece)
{
    uint64_t end = old->address + old->length;
    /* An unwinder that finds no record for a caller leaves no sign of its search. */
    if ((old->flow == FLOW_CALL || old->flow == FLOW_INDIRECT_CALL) &&
        !image_function_at(shifts->old, old->address) !=
            !image_function_at(shifts->new, old->address + piece->shift))
        return false;
    if (end != piece->end)
        return end < piece->end;
    const Piece *next = shifts_piece_at(shifts, end);
    return !next || next->shift == piece->shift || old->flow == FLOW_JUMP ||
           old->flow == FLOW_INDIRECT_JUMP || old->flow == FLOW_RETURN;
}

/* The first instruction that is not alike, or the range's end. It must start with an instruction.
 */
static uint64_t first_unlike(Likeness *likeness, Range range)
{
    while ((range.start = address_bits_first_absent(&likeness->code, range)) < range.end) {
        Instruction old;
        instruction_decode(likeness->shifts.old, range.start, &old);
        const Piece *piece = shifts_piece_at(&likeness->shifts, old.address);
        range.start = old.address + old.length;
        if (old.flow == FLOW_INVALID || range.start > range.end || !piece ||
            !continues_alike(&likeness->shifts, &old, piece) ||
            !has_like_operands(likeness, &old, old.address + piece->shift))
            return old.address;
        address_bits_set(&likeness->code, (Range){old.address, range.start}, true);
    }
    return range.end;
}

Likeness *likeness_new(const Layout *old, const Layout *new)
{
    Likeness *likeness = allocate(1, sizeof *likeness);
    likeness->is_usable = shifts_find(&likeness->shifts, old, new) &&
                          like_data_compare(&likeness->data, &likeness->shifts, old);
    if (!likeness->is_usable)
        return likeness;
    likeness->code = address_bits_new(likeness->data.alike.bounds);
    /* Stubs are not traced, so any may have run. */
    VEC_EACH (section, old->image->sections)
        if (section_is_stubs(section) &&
            first_unlike(likeness, (Range){section->start, section->end}) < section->end)
            likeness->is_usable = false;
    return likeness;
}

void likeness_free(Likeness *likeness)
{
    if (!likeness)
        return;
    free(likeness->code.bits);
    like_data_free(&likeness->data);
    shifts_free(&likeness->shifts);
    free(likeness);
}

const Shifts *likeness_shifts(const Likeness *likeness)
{
    return likeness->is_usable ? &likeness->shifts : NULL;
}

static bool surely_starts_instruction(const Image *image, uint64_t address)
{
    const Section *section = image_section_at(image, address);
    return image_starts_function(image, address) || (section && section->start == address);
}

/* `unlike` is the function that is excepted, or NULL until there is one. */
static bool runs_alike_but_for(Likeness *likeness, Range range, const Function **unlike)
{
    const Image *image = likeness->shifts.old;
    if (!*unlike) {
        range.start = first_unlike(likeness, range);
        if (range.start < range.end && !(*unlike = image_function_at(image, range.start)))
            return false;
    }
    if (*unlike && range.start < (*unlike)->end) {
        range.start = lesser(range.end, (*unlike)->end);
        if (range.start < range.end && !surely_starts_instruction(image, range.start))
            return false;
    }
    return first_unlike(likeness, range) == range.end;
}

bool likeness_covers(Likeness *likeness, const Coverage *coverage, const Function **but_for)
{
    const Function *unlike = *but_for = NULL;
    if (!likeness->is_usable)
        return false;
    /* The code goes first, because it tells which data are jump tables. */
    VEC_EACH (range, coverage->code)
        if (address_bits_first_absent(&likeness->code, *range) < range->end &&
            !runs_alike_but_for(likeness, *range, &unlike))
            return false;
    *but_for = unlike;
    return like_data_holds_all(&likeness->data, &coverage->initial) &&
           like_data_holds_all(&likeness->data, &coverage->pointed);
}
