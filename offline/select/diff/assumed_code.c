#include "offline/select/diff/assumed_code.h"

#include "dwarf/support/extent.h"
#include "offline/select/diff/walk.h"

/* The function around an address, by unwind information or else by labels. */
static Range unit_around(const Layout *layout, uint64_t address)
{
    const Image *image = layout->image;
    const FunctionRange *function = image_function_at(image, address);
    if (function)
        return (Range){function->start, function->end};
    const Section *section = image_section_at(image, address);
    Range gap = section ? (Range){section->start, section->end} : (Range){address, address + 1};
    size_t next = extents_from(EXTENTS(image->functions), address);
    if (next > 0)
        gap.start = greater(gap.start, image->functions.items[next - 1].end);
    if (next < image->functions.count)
        gap.end = lesser(gap.end, image->functions.items[next].start);
    for (size_t i = extents_from(EXTENTS(layout->labels), gap.start);
         i < layout->labels.count && layout->labels.items[i].start < gap.end; i++) {
        const Symbol *label = &layout->labels.items[i];
        if (label->type == STT_FUNC)
            *(label->start <= address ? &gap.start : &gap.end) = label->start;
    }
    return gap;
}

void assumed_code_link_distances(Lockstep *lockstep, const PointerPair *pointer_pair)
{
    const CodeIndex *code = binary_code_index(lockstep->pair->old_binary);
    Range unit = unit_around(&lockstep->pair->older, pointer_pair->at.older);
    for (Range run; ranges_next_inside(&lockstep->coverage->code, &unit, &run);)
        for (uint64_t at = run.start; at < run.end; at++)
            if (code_index_starts_instruction(code, at))
                walk_link_if_run(lockstep, (AddressPair){at, at + shift_of(pointer_pair->at)});
}

bool assumed_code_excuses(Lockstep *lockstep, const Vertex *reject)
{
    const BuildPair *pair = lockstep->pair;
    AddressPair at = reject->site;
    if (!ranges_has(&lockstep->coverage->assumed, at.older) || intersection_is_full(&pair->graph))
        return false;
    Instruction older, newer;
    instruction_decode(pair->older.image, at.older, &older);
    instruction_decode(pair->newer.image, at.newer, &newer);
    Range bytes = {at.older, at.older + greater(older.length, 1)};
    if (older.flow != FLOW_INVALID || newer.flow != FLOW_INVALID ||
        !build_pair_has_same_bytes(pair, bytes, shift_of(at)))
        return false;
    ranges_insert(&lockstep->excused_code, reject->start.older, bytes.end);
    return true;
}

/* Linkers fill gaps with no-operations, zeros or breakpoints. */
static uint64_t skip_padding(const Image *image, Range range)
{
    while (range.start < range.end) {
        Instruction instruction;
        instruction_decode(image, range.start, &instruction);
        uint8_t byte;
        if (instruction.flow == FLOW_PADDING)
            range.start += instruction.length;
        else if (image_read(image, range.start, &byte, 1) && instruction_is_filler(byte))
            range.start++;
        else
            break;
    }
    return range.start;
}

/* How far the code at an address has moved: as the nearest label or walked code below it has. */
static uint64_t shift_at(const Lockstep *lockstep, uint64_t address)
{
    const BuildPair *pair = lockstep->pair;
    AddressPair nearest = {0, 0};
    size_t above = extents_from(EXTENTS(pair->older.labels), address + 1);
    const Symbol *label = above ? &pair->older.labels.items[above - 1] : NULL;
    const Symbol *namesake = label ? layout_namesake(&pair->older, label, &pair->newer) : NULL;
    if (namesake)
        nearest = (AddressPair){label->start, namesake->start};
    VEC_EACH (id, lockstep->visited) {
        const Vertex *vertex = lockstep_vertex(lockstep, *id);
        AddressPair at = vertex->kind == VERTEX_JUMP ? vertex->start : vertex->site;
        if (vertex->kind != VERTEX_STUB && at.older < address && at.older > nearest.older)
            nearest = at;
    }
    return shift_of(nearest);
}

static bool decodes(const Image *image, Range range)
{
    Instruction instruction = {0};
    for (; (range.start = skip_padding(image, range)) < range.end;
         range.start += instruction.length) {
        instruction_decode(image, range.start, &instruction);
        if (instruction.flow == FLOW_INVALID || range.start + instruction.length > range.end)
            return false;
    }
    return instruction.flow != FLOW_NEXT;
}

/* Tells whether it has given the walk more to do. */
static bool pair_part(Lockstep *lockstep, Range part)
{
    const BuildPair *pair = lockstep->pair;
    uint64_t start = skip_padding(pair->older.image, part), end = part.end;
    if (start < end) {
        uint64_t shift = shift_at(lockstep, start);
        size_t next = extents_from(EXTENTS(pair->older.labels), start + 1);
        if (next < pair->older.labels.count)
            end = lesser(end, pair->older.labels.items[next].start);
        bool is_data = layout_object_at(&pair->older, start) ||
                       !decodes(pair->older.image, (Range){start, end});
        if (!is_data || !build_pair_has_same_bytes(pair, (Range){start, end}, shift)) {
            ranges_insert(&lockstep->excused_code, part.start, start);
            return walk_link_if_run(lockstep, (AddressPair){start, start + shift});
        }
    }
    ranges_insert(&lockstep->excused_code, part.start, end);
    return end < part.end && pair_part(lockstep, (Range){end, part.end});
}

void assumed_code_link_rest(Lockstep *lockstep)
{
    Ranges missed = walk_missed_code(lockstep);
    /* What is linked may lead to the rest of its function, and pair it better. */
    uint64_t linked_end = 0;
    VEC_EACH (range, missed)
        for (Range window = *range, part;
             ranges_next_inside(&lockstep->coverage->assumed, &window, &part);)
            if (part.start >= linked_end && pair_part(lockstep, part))
                linked_end = unit_around(&lockstep->pair->older, part.start).end;
    free(missed.items);
}
