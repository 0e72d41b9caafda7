#include "offline/binary/inference/reach.h"

#include "dwarf/support/extent.h"

enum {
    /* An index is mostly lowered, as in table[c - 'a'], so the array lies above the address. */
    NEAR_ABOVE_BYTES = 1024,
    NEAR_BELOW_BYTES = 256
};

static bool starts_function(const Layout *layout, uint64_t address)
{
    return image_starts_function(layout->image, address) ||
           layout_has_function_label(layout, address) ||
           section_is_stubs(image_section_at(layout->image, address));
}

/* Assembly keeps tables among its code, where often no symbol bounds them. */
static Range code_read_at(const Layout *layout, const Section *section, uint64_t address,
                          AddressUse use)
{
    const Image *image = layout->image;
    const FunctionRange *function = image_function_at(image, address);
    if (use < ADDRESS_INDEXED && (function || starts_function(layout, address)))
        return (Range){0, 0};
    if (function)
        return (Range){function->start, function->end};
    size_t next = extents_from(EXTENTS(image->functions), address);
    Range range = {address, next < image->functions.count
                                ? lesser(image->functions.items[next].start, section->end)
                                : section->end};
    for (size_t i = extents_from(EXTENTS(layout->labels), address + 1);
         i < layout->labels.count && layout->labels.items[i].start < range.end; i++)
        if (layout->labels.items[i].type == STT_FUNC)
            range.end = layout->labels.items[i].start;
    return range;
}

static bool may_continue_array(const DataBlock *block)
{
    return block->kind == BLOCK_OTHER || block->kind == BLOCK_CONSTANT ||
           block->kind == BLOCK_ZEROS;
}

/* A table that starts with a small number reads as a short string. */
static bool may_be_cut_short(const DataBlock *block)
{
    return may_continue_array(block) ||
           (block->kind == BLOCK_STRING && block->start % sizeof(int32_t) == 0 &&
            block->used_end - block->start < sizeof(int16_t) &&
            block->end - block->start >= sizeof(int32_t));
}

/* Other code may point into an array that has no name, and so cut it into several blocks. */
static Range span_of_unnamed(const DataBlocks *data, const DataBlock *holder)
{
    const DataBlock *first = holder, *last = holder;
    const DataBlock *end = data->blocks.items + data->blocks.count;
    while (first > data->blocks.items && first[-1].end == first->start &&
           may_continue_array(&first[-1]) &&
           (first[-1].kind == BLOCK_OTHER || holder->kind != BLOCK_STRING))
        first--;
    while (may_be_cut_short(holder) && last + 1 < end && last[1].start == last->end &&
           (may_continue_array(&last[1]) ||
            (last[1].kind == BLOCK_STRING && last->used_end == last->end)))
        last++;
    return (Range){first->start, last->end};
}

/* The tables of C++ classes and their like. No source takes their ends, or indexes them. */
static bool is_compilers_own(const DataBlock *object)
{
    static const char *const prefixes[] = {"_ZT", "_ZGV", "DW.ref."};
    for (size_t i = 0; object->name && i < COUNT_OF(prefixes); i++)
        if (strncmp(object->name, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

static bool may_be_pointed_past(const DataBlocks *data, const DataBlock *object)
{
    return !is_compilers_own(object) ||
           virtual_table_ends_in_header(data->layout->image,
                                        layout_object_at(data->layout, object->start));
}

static Range adjacent_to(const DataBlocks *data, const DataBlock *holder, uint64_t address)
{
    const Image *image = data->layout->image;
    Range range = !holder ? (Range){address, address}
                  : holder->name || data_block_is_table(holder)
                      ? (Range){holder->start, holder->end}
                      : span_of_unnamed(data, holder);
    /* A table may seem to end early, at an entry that leads nowhere. */
    const DataBlock *rest =
        holder && data_block_is_table(holder) ? data_block_at(data, holder->end) : NULL;
    if (rest && !rest->name && !rest->is_referenced)
        range.end = rest->end;
    const DataBlock *below = data_block_at(data, address - 1);
    /* A literal whose start nothing names is known only by its end. */
    bool ends_literal = below && below->kind == BLOCK_STRING && !below->is_referenced &&
                        address == below->used_end + 1;
    if (below && (below->kind == BLOCK_OTHER || ends_literal ||
                  (below->name && may_be_pointed_past(data, below))))
        range.start = lesser(range.start, below->start);
    /* The source itself may count from 1, by a pointer just below its array. */
    size_t above = extents_from(EXTENTS(data->blocks), address + 1);
    bool is_inside = !holder || holder->kind == BLOCK_ZEROS ||
                     (holder->name && address > holder->start &&
                      !symbol_is_virtual_table(layout_object_at(data->layout, address)));
    if (is_inside && above < data->blocks.count && data->blocks.items[above].name &&
        data->blocks.items[above].start - address <= NEAR_BELOW_BYTES)
        range.end = data->blocks.items[above].end;
    for (uint64_t at = address - 1; at != address + 1; at++) {
        const Section *section = image_section_at(image, at);
        if (section_is_set(section) && section->type == SHT_PROGBITS)
            range = (Range){lesser(range.start, section->start), greater(range.end, section->end)};
    }
    return range;
}

/* As `__start_set` and `__stop_set` do. */
static bool bounds_set(const Image *image, uint64_t address)
{
    const Section *below = image_section_at(image, address - 1),
                  *above = image_section_at(image, address);
    return below != above && ((section_is_set(below) && below->type == SHT_PROGBITS) ||
                              (section_is_set(above) && above->type == SHT_PROGBITS));
}

/* Whether the function that takes a pointer into the block takes its start as well. */
static bool also_takes_start(const DataBlocks *data, const DataBlock *block, uint64_t site)
{
    const FunctionRange *function = image_function_at(data->layout->image, site);
    const CodeIndex *code = data->code;
    for (size_t i = function ? extents_from(EXTENTS(code->named), function->start) : SIZE_MAX;
         i < code->named.count && code->named.items[i].site < function->end; i++)
        if (code->named.items[i].address == block->start)
            return true;
    return false;
}

/* Whether there is a sign that a pointer is meant for the block that it lies in, so that it would
 * be chance if it were folded from afar. Without PIE such folding is common, and less counts. */
static bool is_meant_for(const DataBlocks *data, const DataBlock *holder, const TakenAddress *taken)
{
    bool is_fixed = data->layout->image->is_fixed;
    if (!holder || holder->kind == BLOCK_ZEROS || !data->has_variable_names)
        return false;
    /* Any pointer into other data without a name starts a block, since it cuts one. */
    if (holder->start == taken->address)
        return holder->kind != BLOCK_OTHER || !is_fixed;
    return !is_fixed &&
           (is_compilers_own(holder) || (holder->kind == BLOCK_STRING && !holder->is_referenced) ||
            also_takes_start(data, holder, taken->site));
}

static ReachScope scope_of(const DataBlocks *data, const DataBlock *holder,
                           const TakenAddress *taken)
{
    const Image *image = data->layout->image;
    uint64_t address = taken->address;
    bool is_at_start = holder && holder->start == address && holder->kind != BLOCK_ZEROS;
    if (taken->use <= ADDRESS_HANDED_ON || bounds_set(image, address) ||
        (is_at_start && data_block_is_table(holder)))
        return SCOPE_ADJACENT;
    /* Without PIE, most constants outside the file are just numbers. */
    if (image->is_fixed && !could_be_address(image, address))
        return taken->use >= ADDRESS_INDEXED ? SCOPE_ANYWHERE : SCOPE_ADJACENT;
    if (taken->use == ADDRESS_LOST) {
        if ((is_at_start && holder->kind == BLOCK_STRING) || (holder && is_compilers_own(holder)) ||
            starts_function(data->layout, address))
            return SCOPE_ADJACENT;
        if (holder && (holder->kind == BLOCK_STRING || holder->kind == BLOCK_ZEROS))
            return SCOPE_NEAR;
    }
    bool is_foldable = taken->use >= (image->is_fixed ? ADDRESS_ADDED_TO : ADDRESS_FOLDABLE);
    return !is_foldable && is_meant_for(data, holder, taken) ? SCOPE_NEAR : SCOPE_ANYWHERE;
}

Reach reach_of(const DataBlocks *data, TakenAddress taken)
{
    uint64_t address = taken.address;
    AddressUse use = taken.use;
    const Section *section = image_section_at(data->layout->image, address);
    Reach reach = {.holder = data_block_at(data, address)};
    reach.scope = scope_of(data, reach.holder, &taken);
    bool is_code = section_is_code(section) && !reach.holder;
    if (is_code)
        reach.code = code_read_at(data->layout, section, address, use);
    if (use == ADDRESS_BY_NAME && reach.holder &&
        (reach.holder->name || reach.holder->kind == BLOCK_CONSTANT))
        reach.adjacent = (Range){reach.holder->start, reach.holder->end};
    else if (!is_code || reach.scope != SCOPE_ADJACENT)
        reach.adjacent = adjacent_to(data, reach.holder, address);
    Range around = reach.adjacent;
    if (reach.scope != SCOPE_ADJACENT)
        around = (Range){lesser(around.start, address - lesser(address, NEAR_BELOW_BYTES)),
                         greater(around.end, address + NEAR_ABOVE_BYTES)};
    reach.is_stray = reach.scope == SCOPE_ANYWHERE && !is_meant_for(data, reach.holder, &taken);
    reach.includes_near_strings =
        use >= ADDRESS_ADDED_TO && (reach.is_stray || !reach.holder || !reach.holder->name);
    size_t first = extents_position(EXTENTS(data->blocks), around.start);
    reach.first = data->blocks.items + first;
    reach.end =
        data->blocks.items + greater(first, extents_from(EXTENTS(data->blocks), around.end));
    return reach;
}

bool reach_includes(const Reach *reach, const DataBlock *block)
{
    if (block == reach->holder)
        return true;
    if (data_block_is_table(block) || block->kind == BLOCK_ZEROS)
        return false;
    if (block->start < reach->adjacent.end && block->end > reach->adjacent.start)
        return true;
    return block->kind == BLOCK_STRING ? reach->includes_near_strings
                                       : block->kind != BLOCK_CONSTANT && !is_compilers_own(block);
}

bool scope_includes(ReachScope scope, const DataBlock *block)
{
    if (scope == SCOPE_ADJACENT || block->kind == BLOCK_ZEROS || data_block_is_table(block) ||
        is_compilers_own(block))
        return false;
    /* An index into text is not lowered so far. */
    return (!block->is_referenced && !block->is_named_text) ||
           (scope == SCOPE_ANYWHERE && (block->kind == BLOCK_OBJECT || block->kind == BLOCK_OTHER));
}
