#include "offline/select/diff/assumed_data.h"

#include <string.h>

#include "dwarf/support/extent.h"
#include "offline/binary/inference/closure.h"
#include "offline/binary/inference/distances.h"
#include "offline/binary/inference/reach.h"
#include "offline/binary/jump_table.h"
#include "offline/binary/offset_table.h"
#include "offline/select/diff/assumed_code.h"
#include "offline/select/diff/contents.h"
#include "offline/select/diff/moved_lines.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/walk.h"

static AddressUse use_of(const Lockstep *lockstep, const PointerPair *pointer_pair)
{
    return pointer_pair->site ? closure_use_at(lockstep->pair->old_binary, pointer_pair->site,
                                               pointer_pair->at.older)
                              : ADDRESS_HANDED_ON;
}

/* Compares each block once for each distance. */
static void compare_block(Lockstep *lockstep, const DataBlock *block, Range range, uint64_t shift)
{
    if (map_add(&lockstep->compared_blocks, range.start, shift))
        contents_compare_pointed(lockstep, range, shift, true);
    ranges_add(&lockstep->claimed, block->start, block->end);
}

/* Where the code does not show a table, its entries may be numbers as well. */
static void pair_table(Lockstep *lockstep, const PointerPair *pointer_pair, const DataBlock *table)
{
    BuildPair *pair = lockstep->pair;
    const DataBlocks *older = build_pair_counterparts(pair)->older;
    AddressPair at = pointer_pair->at;
    for (uint64_t entry = table->start; entry < table->end; entry += table->entry_bytes) {
        AddressPair target = {.older = data_table_target(older, table, entry)};
        jump_table_read(pair->newer.image, table->entry_bytes, at.newer, entry - at.older,
                        &target.newer);
        if (table->kind == BLOCK_OFFSETS)
            pointer_pairs_add(lockstep, (PointerPair){.at = target, .slot = entry});
        else
            walk_link_if_run(lockstep, target);
    }
    ranges_add(&lockstep->claimed, table->start, table->end);
    bool is_proven = table->is_proven || table->entry_bytes == TABLE_ENTRY_ADDRESS ||
                     map_get(&pair->offset_uses, table->table_site, 0) == OFFSETS_TO_CODE;
    if (is_proven)
        return;
    if (offset_table_use(pair->older.image, table->table_site, lockstep->coverage) ==
        OFFSETS_TO_CODE)
        map_put(&pair->offset_uses, table->table_site, 0, OFFSETS_TO_CODE);
    else
        compare_block(lockstep, table, (Range){table->start, table->end}, shift_of(at));
}

static bool is_literal(const DataBlocks *data, const DataBlock *block)
{
    return block->kind == BLOCK_STRING ||
           (block->kind == BLOCK_ZEROS && !image_is_writable(data->layout->image, block->start));
}

/* A literal may have grown at either end, so the new one's bounds count too. */
static Range extent_in_both(const Counterparts *counterparts, const DataBlock *block,
                            AddressPair at)
{
    bool is_text = is_literal(counterparts->older, block);
    Range range = {block->start, is_text ? greater(block->used_end, at.older) + 1 : block->end};
    const DataBlock *now = data_block_at(counterparts->newer, at.newer);
    if (is_text && now && !now->name && !data_block_is_table(now))
        range.end = greater(range.end, now->used_end - shift_of(at));
    return range;
}

/* Two blocks may be one literal, as "one\0tail" is if code points at both words. If they still
 * stand together elsewhere, the pointer has left that literal for another. */
static bool has_left_twin(const BuildPair *pair, const DataBlock *block, const DataBlock *neighbour,
                          uint64_t shift)
{
    if (!neighbour || neighbour->name || data_block_is_table(neighbour) ||
        neighbour->kind == BLOCK_ZEROS)
        return false;
    Range both = {lesser(block->start, neighbour->start),
                  greater(block->used_end, neighbour->used_end) + 1};
    if (build_pair_has_same_bytes(pair, both, shift))
        return false;
    const Section *section = image_section_at(pair->newer.image, block->start + shift);
    Bytes literal = image_bytes_at(pair->older.image, both.start);
    Bytes all = section ? image_bytes_at(pair->newer.image, section->start) : (Bytes){0};
    return all.size > 0 && memmem(all.data, lesser(all.size, section->end - section->start),
                                  literal.data, lesser(literal.size, both.end - both.start));
}

void assumed_data_examine_unnamed(Lockstep *lockstep, PointerPair *pointer_pair)
{
    BuildPair *pair = lockstep->pair;
    const Counterparts *counterparts = build_pair_counterparts(pair);
    const DataBlocks *older = counterparts->older;
    AddressPair at = pointer_pair->at;
    const DataBlock *block = data_block_at(older, at.older);
    pointer_pair->target = TARGET_UNNAMED;
    if (!block)
        return;
    if (data_block_is_table(block)) {
        if (block->start != at.older)
            return;
        pointer_pair->target = block->kind == BLOCK_OFFSETS ? TARGET_OFFSETS : TARGET_TABLE;
        pair_table(lockstep, pointer_pair, block);
        return;
    }

    const DataBlock *below = data_block_at(older, block->start - 1);
    bool ends_object = below && below->name && block->start == at.older;
    bool is_padding = block->kind == BLOCK_ZEROS &&
                      (ends_object || use_of(lockstep, pointer_pair) >= ADDRESS_ADDED_TO);
    if (is_padding && image_is_writable(pair->older.image, at.older) && ends_object)
        return;
    Range extent = extent_in_both(counterparts, block, at);
    /* The linker may have made the string the tail of another case's name. */
    if (block->kind == BLOCK_STRING && map_get(&lockstep->overlooked, block->start, 0))
        extent.start = at.older;
    compare_block(lockstep, block, extent, shift_of(at));
    /* Zeros look the same wherever they lie. */
    pointer_pair->is_explained |= !is_padding;
    if (is_literal(older, block) && !is_padding)
        pointer_pair->target = TARGET_TEXT;
    if (block->kind != BLOCK_STRING)
        return;
    if (has_left_twin(pair, block, below, shift_of(at)) ||
        has_left_twin(pair, block, data_block_at(older, block->end), shift_of(at)))
        pointer_pairs_report(lockstep, pointer_pair);
}

/* If the address is folded from this object, has the edit made it mean another, or another element?
 * Without PIE, and inside another object, that is so likely that any change of distance counts. */
static bool may_have_left(const Lockstep *lockstep, const Reach *reach, const DataBlock *object,
                          uint64_t shift)
{
    const BuildPair *pair = lockstep->pair;
    const DataBlock *now = counterpart_of(&pair->counterparts, object);
    if (!now || now->start == object->start + shift ||
        object->end - object->start <= sizeof(uint64_t))
        return false;
    /* GoogleTest's flags are a row of strings, which any shift lines up anew. Nothing indexes one.
     */
    if (strstr(object->name, "FLAGS_gtest_"))
        return false;
    const DataBlock *there = data_block_at(pair->counterparts.newer, object->start + shift);
    bool is_replaced = there && there->name && there->start == object->start + shift &&
                       there->end == object->end + shift;
    return (is_replaced || (reach->is_stray && pair->older.image->is_fixed)) &&
           !layouts_share_name(&pair->older, object->start, &pair->newer, object->start + shift);
}

/* A constant with a name may hold distances to code. Equal ones may lead elsewhere now. */
static void link_distances_in(Lockstep *lockstep, const DataBlock *object, AddressPair base)
{
    BuildPair *pair = lockstep->pair;
    for (uint64_t offset = 0; base.older + offset + TABLE_ENTRY_OFFSET <= object->end;
         offset += TABLE_ENTRY_OFFSET) {
        AddressPair target;
        jump_table_read(pair->older.image, TABLE_ENTRY_OFFSET, base.older, offset, &target.older);
        jump_table_read(pair->newer.image, TABLE_ENTRY_OFFSET, base.newer, offset, &target.newer);
        if (code_index_starts_instruction(binary_code_index(pair->old_binary), target.older))
            walk_link_if_run(lockstep, target);
        else if (target.older != base.older)
            break;
    }
}

static void pair_distances_to_data(Lockstep *lockstep, const DataBlock *block, uint64_t shift)
{
    const BuildPair *pair = lockstep->pair;
    for (DistanceBase base = 0; base < DISTANCES_LIMIT; base++) {
        if (!distances_fill_block(pair->counterparts.older, block, base))
            continue;
        for (uint64_t offset = 0; block->start + offset < block->used_end;
             offset += sizeof(int32_t)) {
            AddressPair target = {
                distance_target(pair->older.image, block->start, offset, base),
                distance_target(pair->newer.image, block->start + shift, offset, base)};
            if (target.older)
                pointer_pairs_add(lockstep,
                                  (PointerPair){.at = target, .slot = block->start + offset});
        }
    }
}

void assumed_data_examine_reach(Lockstep *lockstep, const PointerPair *pointer_pair)
{
    const Image *image = lockstep->pair->older.image;
    const Counterparts *counterparts = build_pair_counterparts(lockstep->pair);
    AddressUse use = use_of(lockstep, pointer_pair);
    uint64_t shift = shift_of(pointer_pair->at);
    Reach reach = reach_of(counterparts->older,
                           (TakenAddress){pointer_pair->at.older, pointer_pair->site, use});
    /* Only the loader follows the pointers in its lists. */
    const Section *holder = image_section_at(image, pointer_pair->slot);
    if (reach.code.start < reach.code.end && (!holder || !section_is_function_array(holder)))
        contents_compare_pointed(lockstep, reach.code, shift, false);
    if (reach.holder)
        pair_distances_to_data(lockstep, reach.holder, shift);
    if (reach.holder && reach.holder->name && !image_is_writable(image, reach.holder->start) &&
        section_is_data(image_section_at(image, reach.holder->start)))
        link_distances_in(lockstep, reach.holder, pointer_pair->at);
    if (use >= ADDRESS_ADDED_TO && pointer_pair->target == TARGET_CODE)
        assumed_code_link_distances(lockstep, pointer_pair);
    for (const DataBlock *block = reach.first; reach.scope != SCOPE_ADJACENT && block < reach.end;
         block++)
        if (block != reach.holder && block->name && reach_includes(&reach, block) &&
            may_have_left(lockstep, &reach, block, shift))
            pointer_pairs_report(lockstep, pointer_pair);
}

/* Its content is the library's, and is compared there. */
static bool is_copy(const DataBlocks *data, const DataBlock *block)
{
    const Relocation *relocation = image_relocation_at(data->layout->image, block->start);
    return relocation && relocation->kind == RELOCATION_COPY;
}

static void report_changed(Lockstep *lockstep, const DataBlock *block)
{
    const BuildPair *pair = lockstep->pair;
    const Symbol *object = layout_object_at(&pair->older, block->start);
    const Symbol *namesake = object ? layout_namesake(&pair->older, object, &pair->newer) : NULL;
    uint64_t difference =
        namesake ? contents_first_difference(lockstep, (Range){block->start, block->end},
                                             namesake->start - block->start)
                 : 0;
    lockstep_report(lockstep, difference ? REASON_DATA_CHANGED : REASON_DATA_UNMATCHED, 0,
                    difference ? difference : block->start);
}

void assumed_data_compare_rest(Lockstep *lockstep)
{
    const Counterparts *counterparts = build_pair_counterparts(lockstep->pair);
    const DataBlocks *older = counterparts->older;
    ranges_normalise(&lockstep->claimed);
    Ranges compared = {0};
    VEC_EACH (range, lockstep->coverage->pointed) {
        for (size_t i = extents_position(EXTENTS(older->blocks), range->start);
             i < older->blocks.count && older->blocks.items[i].start < range->end; i++) {
            const DataBlock *block = &older->blocks.items[i];
            if (data_block_is_table(block) || block->kind == BLOCK_ZEROS ||
                ranges_has(&lockstep->claimed, block->start))
                continue;
            const DataBlock *now = counterpart_of(counterparts, block);
            now = now ? now : moved_lines_counterpart(lockstep, block);
            if (now)
                contents_compare_pointed(lockstep, (Range){block->start, block->used_end},
                                         now->start - block->start, false);
            else if (!is_copy(older, block))
                report_changed(lockstep, block);
            ranges_add(&compared, block->start, block->end);
        }
    }
    VEC_EACH (range, compared)
        VEC_PUSH(lockstep->claimed, *range);
    free(compared.items);
}

uint64_t assumed_data_limit(const Lockstep *lockstep, uint64_t address)
{
    const DataBlock *block = data_block_at(build_pair_counterparts(lockstep->pair)->older, address);
    return block ? block->end : address;
}
