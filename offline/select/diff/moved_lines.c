#include "offline/select/diff/moved_lines.h"

#include "offline/binary/stored_lines.h"
#include "offline/select/diff/text.h"

void moved_lines_note(Lockstep *lockstep, uint64_t code, uint64_t data)
{
    if (!lockstep->moved_line.code)
        lockstep->moved_line.code = code;
    if (!lockstep->moved_line.data)
        lockstep->moved_line.data = data;
}

bool moved_lines_excuse_byte(Lockstep *lockstep, uint64_t address, uint64_t shift)
{
    BuildPair *pair = lockstep->pair;
    uint64_t word = address - address % sizeof(uint32_t);
    if (!map_get(&pair->moved_lines, word, shift))
        map_put(&pair->moved_lines, word, shift,
                1 + line_number_in_word(pair->old_binary, word, pair->new_binary, word + shift));
    bool has_moved = map_get(&pair->moved_lines, word, shift) > 1;
    if (has_moved)
        moved_lines_note(lockstep, 0, word);
    return has_moved;
}

/* As far as its namesake has, or else the nearest unchanged block below it in its section. */
static uint64_t likely_shift(BuildPair *pair, const DataBlock *block)
{
    const Counterparts *counterparts = build_pair_counterparts(pair);
    const Symbol *namesake =
        block->name ? layout_only_label_named(&pair->newer, block->name) : NULL;
    const Section *section = image_section_at(pair->older.image, block->start);
    if (namesake || !section)
        return namesake ? namesake->start - block->start : 0;
    for (const DataBlock *below = block;
         below-- > counterparts->older->blocks.items && below->start >= section->start;)
        if (counterpart_of(counterparts, below))
            return counterpart_of(counterparts, below)->start - below->start;
    const Section *rebuilt = image_section_named(pair->newer.image, section->name);
    return rebuilt ? rebuilt->start - section->start : 0;
}

const DataBlock *moved_lines_counterpart(Lockstep *lockstep, const DataBlock *block)
{
    uint64_t shift = likely_shift(lockstep->pair, block);
    const DataBlock *now =
        data_block_at(build_pair_counterparts(lockstep->pair)->newer, block->start + shift);
    if (!now || now->start != block->start + shift || now->end != block->end + shift)
        return NULL;
    for (uint64_t at = block->start; at < block->used_end; at++)
        if (!build_pair_has_same_bytes(lockstep->pair, (Range){at, at + 1}, shift) &&
            moved_lines_excuse_byte(lockstep, at, shift))
            return now;
    return NULL;
}

bool moved_lines_excuse_text(Lockstep *lockstep, PointerPair *pointer_pair)
{
    const BuildPair *pair = lockstep->pair;
    AddressPair at = pointer_pair->at;
    uint64_t end = pointer_pair->site ? text_end(&pair->older, at.older) : 0;
    if (!end || !text_end(&pair->newer, at.newer) ||
        !line_number_in_text(pair->old_binary, at.older, pair->new_binary, at.newer))
        return false;
    moved_lines_note(lockstep, pointer_pair->site, 0);
    ranges_add(&lockstep->claimed, at.older, end);
    pointer_pair->target = TARGET_NOTHING;
    pointer_pair->is_explained = true;
    return true;
}

void moved_lines_report(Lockstep *lockstep)
{
    if (lockstep->trusts_line_numbers)
        return;
    if (lockstep->moved_line.code)
        lockstep_report(lockstep, REASON_LINE_MOVED, lockstep->moved_line.code, 0);
    else if (lockstep->moved_line.data)
        lockstep_report(lockstep, REASON_STORED_LINE_MOVED, 0, lockstep->moved_line.data);
}
