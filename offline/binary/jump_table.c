#include "offline/binary/jump_table.h"

#include <assert.h>

#include "offline/binary/layout.h"

enum {
    /* How far before a jump its table is looked for first, in instructions. */
    MAX_LOOK_BACK = 32
};

bool jump_table_read(const Image *image, TableEntry entry, uint64_t table, uint64_t offset,
                     uint64_t *target)
{
    union {
        int32_t distance;
        uint64_t address;
    } stored;
    *target = 0;
    if (!image_read(image, table + offset, &stored, entry))
        return false;
    /* The loader may be the one to fill an address in. */
    *target = entry == TABLE_ENTRY_ADDRESS ? stored_address(image, table + offset)
                                           : table + stored.distance;
    return true;
}

/* 0 if it names none. */
static uint64_t address_named_by(const Image *image, const Effect *effect)
{
    uint64_t address = effect->base == NO_REGISTER && !effect->is_thread_relative
                           ? (uint64_t)effect->displacement
                           : 0;
    if (!address && image->is_fixed && effect->from.kind == OPERAND_CONSTANT)
        address = effect->constant;
    return address && image_segment_at(image, address) ? address : 0;
}

void jump_table_note_named(Map *named, const Image *image, const Effect *effect)
{
    uint64_t address = address_named_by(image, effect);
    if (address)
        map_add(named, address, 0);
}

static bool read_case(const CaseSearch *search, TableEntry entry, uint64_t table, uint64_t offset,
                      uint64_t *target)
{
    return jump_table_read(search->image, entry, table, offset, target) &&
           search->can_be_case(search->context, *target);
}

static void read_table(const CaseSearch *search, uint64_t table, CaseTargets *cases)
{
    /* A computed goto may name its label itself. */
    if (search->can_be_case(search->context, table)) {
        VEC_PUSH(*cases, table);
        return;
    }
    uint64_t target;
    TableEntry entry = read_case(search, TABLE_ENTRY_ADDRESS, table, 0, &target)
                           ? TABLE_ENTRY_ADDRESS
                           : TABLE_ENTRY_OFFSET;
    for (uint64_t offset = 0; (offset == 0 || !map_get(search->named, table + offset, 0)) &&
                              read_case(search, entry, table, offset, &target);
         offset += entry)
        VEC_PUSH(*cases, target);
}

static void read_tables_named_in(const CaseSearch *search, size_t first, size_t end,
                                 CaseTargets *cases)
{
    for (size_t i = first; i < end; i++) {
        uint64_t table = address_named_by(search->image, &search->code->items[i]);
        if (table)
            read_table(search, table, cases);
    }
}

/* The table is named just before the jump, unless it has been hoisted out of a loop. A jump that
 * has none, or that follows an epilogue, is a tail call. */
CaseTargets jump_table_cases(const CaseSearch *search, size_t jump)
{
    const Effect *code = search->code->items;
    assert(jump < search->code->count && code[jump].flow == FLOW_INDIRECT_JUMP);
    size_t first = jump;
    bool has_left_frame = false;
    while (first > 0 && jump - first < MAX_LOOK_BACK && code[first - 1].flow == FLOW_NEXT)
        has_left_frame |= (code[--first].writes & register_lanes(REGISTER_STACK)) != 0;
    CaseTargets cases = {0};
    read_tables_named_in(search, first, jump + 1, &cases);
    if (cases.count == 0 && !has_left_frame)
        read_tables_named_in(search, 0, search->code->count, &cases);
    return cases;
}
