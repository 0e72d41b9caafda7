#include "offline/store/outline.h"

#include "offline/store/limits.h"

RanBlock take_ran_block(Bytes *bytes, const RecordedProcess *process, RtsLocation *end)
{
    RtsLocation start = *end + take_signed(bytes);
    RanBlock block = {process_location(process, start), take_below(bytes, MAX_BLOCK_BYTES)};
    bytes->overrun |= !block.start;
    *end = start + block.length;
    return block;
}

uint16_t take_depth(Bytes *bytes, uint16_t previous)
{
    uint64_t depth = previous + take_signed(bytes);
    bytes->overrun |= depth > RTS_MAX_DEPTH;
    return depth;
}

static void read_entries(Bytes *bytes, Outline *outline)
{
    OutlineEntry entry = {0};
    bool is_cut = false;
    while (has_more(bytes)) {
        unsigned tag = take_below(bytes, RTS_OUTLINE_LIMIT);
        is_cut |= (tag & RTS_OUTLINE_CUT) != 0;
        if (tag & RTS_OUTLINE_THREAD) {
            entry.thread = take_below(bytes, UINT8_MAX + 1);
        } else if (tag & RTS_OUTLINE_OUTPUT) {
            uint32_t file = take_below(bytes, outline->files.count);
            VEC_PUSH(outline->outputs,
                     (OutputMark){outline->entries.count, file, take_number(bytes)});
        } else {
            entry.block += take_signed(bytes);
            entry.depth = take_depth(bytes, entry.depth);
            entry.flags = tag | (is_cut ? RTS_OUTLINE_CUT : 0);
            is_cut = false;
            bytes->overrun |= entry.block >= outline->blocks.count ||
                              outline->entries.count == RTS_MAX_OUTLINE_ENTRIES;
            VEC_PUSH(outline->entries, entry);
        }
    }
}

bool outline_load(RecordedProcess *process, Outline *outline, Error *error)
{
    *outline = (Outline){0};
    Bytes bytes = container_section(&process->trace, RTS_SECTION_OUTLINE);
    if (has_more(&bytes)) {
        RtsLocation end = 0;
        for (uint64_t count = take_below(&bytes, RTS_MAX_OUTLINE_ENTRIES + 1);
             count > 0 && !bytes.overrun; count--)
            VEC_PUSH(outline->blocks, take_ran_block(&bytes, process, &end));
        for (uint64_t count = take_below(&bytes, UINT8_MAX + 1); count > 0; count--)
            VEC_PUSH(outline->files, take_text(&bytes));
        read_entries(&bytes, outline);
    }
    return container_check(&process->trace, &bytes, error);
}

void outline_free(Outline *outline)
{
    free(outline->blocks.items);
    free(outline->entries.items);
    free(outline->files.items);
    free(outline->outputs.items);
    *outline = (Outline){0};
}
