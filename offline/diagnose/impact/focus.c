#include "offline/diagnose/impact/focus.h"

#include "offline/diagnose/impact/surroundings.h"

enum {
    /* A binary with no more code than this, for each step of depth, takes no time worth saving. */
    WHOLE_BYTES = 256 << 10
};

/* The product's code may be inlined into a test's, or into a system header's. */
static bool holds_line_in_scope(SourceLines *lines, const Origin *origin, Range code)
{
    for (uint64_t at = code.start, length = 1; at < code.end && length > 0; at += length) {
        LineId line = source_lines_at(lines, origin, at);
        if (lines->items[line].is_in_scope)
            return true;
        length = instruction_skim(&origin->binary->image, at).length;
    }
    return false;
}

/* Libraries are linked last. */
bool has_code_in_scope(const Origin *origin, const Scope *scope)
{
    const Image *image = &origin->binary->image;
    SourceLines lines;
    source_lines_init(&lines, scope);
    bool is_found = false;
    for (size_t i = image->functions.count; !is_found && i-- > 0;)
        is_found = holds_line_in_scope(
            &lines, origin,
            (Range){image->functions.items[i].start, image->functions.items[i].end});
    source_lines_free(&lines);
    return is_found;
}

static Ranges find_seeds(Focus *focus, const Origin *origin, SourceLines *lines,
                         const FunctionSymbols *changed, ApartChanges *apart)
{
    Ranges seeds = {0};
    VEC_EACH (each, *changed) {
        const Symbol *function = *each;
        LineId first = source_lines_at(lines, origin, function->start);
        focus->has_blind_change |= first == 0;
        if (first && holds_line_in_scope(lines, origin, (Range){function->start, function->end}))
            ranges_add(&seeds, function->start, function->end);
        else if (map_add(&apart->known, layout_name_key(function->name).low, 0))
            apart->counts[line_apart_kind(lines, first)]++;
    }
    ranges_normalise(&seeds);
    return seeds;
}

bool is_small_program(const Binary *binary, uint32_t depth)
{
    uint64_t bytes = 0;
    VEC_EACH (section, binary->image.sections)
        bytes += section_is_code(section) ? section->end - section->start : 0;
    return bytes <= (uint64_t)depth * WHOLE_BYTES;
}

Focus focus_find(const Origin origins[SIDES], SourceLines *const lines[SIDES], uint32_t depth,
                 ApartChanges *apart)
{
    FunctionSymbols all[SIDES], changed[SIDES] = {0};
    Ranges seeds[SIDES] = {0};
    for (Side side = SIDE_OLD; side < SIDES; side++)
        all[side] = function_symbols(&origins[side].binary->image);
    bool has_symbols = all[SIDE_OLD].count > 0 && all[SIDE_NEW].count > 0;
    Focus focus = {.is_whole = !has_symbols || is_small_program(origins[SIDE_NEW].binary, depth),
                   .functions = all[SIDE_NEW].count};
    for (Side side = SIDE_OLD; has_symbols && side < SIDES; side++)
        VEC_EACH (function, all[side])
            VEC_PUSH(changed[side], *function);
    keep_changed_functions(origins, changed);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        seeds[side] = find_seeds(&focus, &origins[side], lines[side], &changed[side], apart);
    if (!focus.is_whole && seeds[SIDE_OLD].count + seeds[SIDE_NEW].count > 0)
        find_surroundings(origins, all, seeds, depth, focus.parts);
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        free(all[side].items);
        free(changed[side].items);
        free(seeds[side].items);
    }
    return focus;
}

void focus_free(Focus *focus)
{
    for (Side side = SIDE_OLD; side < SIDES; side++)
        free(focus->parts[side].items);
}
