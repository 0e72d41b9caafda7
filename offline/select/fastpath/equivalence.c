#include "offline/select/fastpath/equivalence.h"

#include <string.h>

#include "offline/select/fastpath/data_equivalence.h"
#include "offline/select/fastpath/handler_equivalence.h"

struct Equivalence {
    bool is_usable;
    AddressMap address_map;
    DataEquivalence data;
    bool has_compared_handlers;
    Ranges other_handlers; /* see handler_equivalence.h */
    AddressBits code;      /* the instructions that have been found to be equivalent */
};

static bool has_equivalent_field(Equivalence *equivalence, uint64_t site, const Field *older,
                                 const Field *newer)
{
    AddressPair value = {older->value, newer->value};
    if (older->kind == FIELD_NUMBER || older->kind == FIELD_THREAD_LOCAL)
        return value.older == value.newer;
    if (!address_map_agree_as_pointer(&equivalence->address_map, site, value))
        return false;
    if (older->kind == FIELD_ACCESS)
        return data_equivalence_holds(&equivalence->data,
                                      (Range){value.older, value.older + older->size});
    data_equivalence_note_address(&equivalence->data, site, value);
    return true;
}

static bool has_equivalent_operands(Equivalence *equivalence, const Instruction *older,
                                    uint64_t counterpart)
{
    bool is_direct =
        older->flow == FLOW_BRANCH || older->flow == FLOW_JUMP || older->flow == FLOW_CALL;
    if (!is_direct && older->field_count == 0) {
        Bytes newer = image_bytes_at(equivalence->address_map.newer, counterpart);
        return newer.size >= older->length && memcmp(older->bytes, newer.data, older->length) == 0;
    }
    Instruction newer;
    instruction_decode(equivalence->address_map.newer, counterpart, &newer);
    if (older->flow != newer.flow || older->length != newer.length)
        return false;
    AddressPair target = {older->target, newer.target};
    if (is_direct)
        return address_map_agree(&equivalence->address_map, target) &&
               older->condition == newer.condition;
    bool is_equivalent =
        instruction_same_shape(older, &newer) && older->frame.offset == newer.frame.offset;
    for (size_t i = 0; is_equivalent && i < older->field_count; i++)
        is_equivalent =
            has_equivalent_field(equivalence, older->address, &older->fields[i], &newer.fields[i]);
    return is_equivalent;
}

/* Running on into code that has no counterpart does no harm here: that code is not equivalent. */
static bool continues_equivalently(const AddressMap *address_map, const Instruction *older,
                                   const Piece *piece)
{
    uint64_t end = older->address + older->length;
    /* An unwinder that finds no record for a caller leaves no sign of its search. */
    if ((older->flow == FLOW_CALL || older->flow == FLOW_INDIRECT_CALL) &&
        !image_function_at(address_map->older, older->address) !=
            !image_function_at(address_map->newer, older->address + piece->shift))
        return false;
    if (end != piece->end)
        return end < piece->end;
    const Piece *next = address_map_piece_at(address_map, end);
    return !next || next->shift == piece->shift || older->flow == FLOW_JUMP ||
           older->flow == FLOW_INDIRECT_JUMP || older->flow == FLOW_RETURN;
}

/* The first instruction that is not equivalent, or the range's end. It must start with an
 * instruction.
 */
static uint64_t first_inequivalent(Equivalence *equivalence, Range range)
{
    while ((range.start = address_bits_first_absent(&equivalence->code, range)) < range.end) {
        Instruction older;
        instruction_decode(equivalence->address_map.older, range.start, &older);
        const Piece *piece = address_map_piece_at(&equivalence->address_map, older.address);
        range.start = older.address + older.length;
        if (older.flow == FLOW_INVALID || range.start > range.end || !piece ||
            !continues_equivalently(&equivalence->address_map, &older, piece) ||
            !has_equivalent_operands(equivalence, &older, older.address + piece->shift))
            return older.address;
        address_bits_set(&equivalence->code, (Range){older.address, range.start}, true);
    }
    return range.end;
}

Equivalence *equivalence_new(const Layout *older, const Layout *newer)
{
    Equivalence *equivalence = allocate(1, sizeof *equivalence);
    equivalence->is_usable =
        address_map_find(&equivalence->address_map, older, newer) &&
        data_equivalence_compare(&equivalence->data, &equivalence->address_map, older);
    if (!equivalence->is_usable)
        return equivalence;
    equivalence->code = address_bits_new(equivalence->data.alike.bounds);
    /* Stubs are not traced, so any may have run. */
    VEC_EACH (section, older->image->sections)
        if (section_is_stubs(section) &&
            first_inequivalent(equivalence, (Range){section->start, section->end}) < section->end)
            equivalence->is_usable = false;
    return equivalence;
}

void equivalence_free(Equivalence *equivalence)
{
    if (!equivalence)
        return;
    free(equivalence->code.bits);
    free(equivalence->other_handlers.items);
    data_equivalence_free(&equivalence->data);
    address_map_free(&equivalence->address_map);
    free(equivalence);
}

const AddressMap *equivalence_address_map(const Equivalence *equivalence)
{
    return equivalence->is_usable ? &equivalence->address_map : NULL;
}

static bool surely_starts_instruction(const Image *image, uint64_t address)
{
    const Section *section = image_section_at(image, address);
    return image_starts_function(image, address) || (section && section->start == address);
}

/* `excepted` is the function that is excepted, or NULL until there is one. */
static bool is_equivalent_but_for(Equivalence *equivalence, Range range,
                                  const FunctionRange **excepted)
{
    const Image *image = equivalence->address_map.older;
    if (!*excepted) {
        range.start = first_inequivalent(equivalence, range);
        if (range.start < range.end && !(*excepted = image_function_at(image, range.start)))
            return false;
    }
    if (*excepted && range.start < (*excepted)->end) {
        range.start = lesser(range.end, (*excepted)->end);
        if (range.start < range.end && !surely_starts_instruction(image, range.start))
            return false;
    }
    return first_inequivalent(equivalence, range) == range.end;
}

static bool unwinds_equivalently(Equivalence *equivalence, const Coverage *coverage)
{
    if (!equivalence->has_compared_handlers)
        equivalence->other_handlers = handlers_not_equivalent(&equivalence->address_map);
    equivalence->has_compared_handlers = true;
    VEC_EACH (function, equivalence->other_handlers)
        if (ranges_meet(&coverage->code, function->start, function->end))
            return false;
    return true;
}

bool equivalence_covers(Equivalence *equivalence, const Coverage *coverage,
                        const FunctionRange **but_for)
{
    const FunctionRange *excepted = *but_for = NULL;
    if (!equivalence->is_usable)
        return false;
    /* The code goes first, because it tells which data are jump tables. */
    VEC_EACH (range, coverage->code)
        if (address_bits_first_absent(&equivalence->code, *range) < range->end &&
            !is_equivalent_but_for(equivalence, *range, &excepted))
            return false;
    *but_for = excepted;
    if (coverage->is_native &&
        (coverage->unbounded_site || (!excepted && !unwinds_equivalently(equivalence, coverage))))
        return false;
    return data_equivalence_holds_all(&equivalence->data, &coverage->initial) &&
           data_equivalence_holds_all(&equivalence->data, &coverage->pointed);
}
