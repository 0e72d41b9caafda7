#include "offline/diagnose/impact/changed_functions.h"

#include "offline/base/bits.h"
#include "offline/binary/jump_table.h"
#include "offline/diagnose/impact/moved_lines.h"

enum {
    MAX_CASES = 4096,
    /* Statics of one name are tried against each other, and keep their order in most builds. */
    MAX_NAMESAKES_TRIED = 8
};

typedef struct {
    Fingerprinter printers[SIDES];
    const Image *images[SIDES];
    Map same_targets;               /* a set of {old address, new address} */
    const Symbol *functions[SIDES]; /* that are being compared */
} Comparer;

static int compare_symbols(const void *left, const void *right)
{
    const Symbol *a = *(const Symbol *const *)left, *b = *(const Symbol *const *)right;
    return a->start != b->start ? compare_numbers(a->start, b->start) : strcmp(a->name, b->name);
}

FunctionSymbols function_symbols(const Image *image)
{
    FunctionSymbols all = {0};
    VEC_EACH (symbol, image->symbols)
        if (symbol->type == STT_FUNC && symbol->is_defined && symbol->end > symbol->start)
            VEC_PUSH(all, symbol);
    VEC_SORT(all, compare_symbols);
    size_t kept = 0;
    VEC_EACH (symbol, all)
        if (kept == 0 || (*symbol)->start != all.items[kept - 1]->start)
            all.items[kept++] = *symbol;
    all.count = kept;
    return all;
}

/* UINT64_MAX for an address outside the function. */
static uint64_t offset_in(const Symbol *function, uint64_t address)
{
    return address >= function->start && address < function->end ? address - function->start
                                                                 : UINT64_MAX;
}

/* A changed case label may show in nothing but the table. */
static bool have_same_cases(const Comparer *comparer, uint64_t older, uint64_t newer)
{
    TableEntry entry =
        comparer->images[SIDE_OLD]->is_fixed && stored_address(comparer->images[SIDE_OLD], older)
            ? TABLE_ENTRY_ADDRESS
            : TABLE_ENTRY_OFFSET;
    for (uint64_t i = 0; i < MAX_CASES; i++) {
        uint64_t was, is;
        jump_table_read(comparer->images[SIDE_OLD], entry, older, i * entry, &was);
        jump_table_read(comparer->images[SIDE_NEW], entry, newer, i * entry, &is);
        if (!section_is_code(image_section_at(comparer->images[SIDE_OLD], was)) ||
            !section_is_code(image_section_at(comparer->images[SIDE_NEW], is)))
            break;
        if (offset_in(comparer->functions[SIDE_OLD], was) !=
            offset_in(comparer->functions[SIDE_NEW], is))
            return false;
    }
    return true;
}

static bool is_same_in_full(Comparer *comparer, uint64_t offset)
{
    Instruction both[SIDES];
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        instruction_decode(comparer->images[side], comparer->functions[side]->start + offset,
                           &both[side]);
        /* A slot goes by its offset then, and not by the name in the debug information. */
        both[side].frame.offset_width = 0;
    }
    const Instruction *older = &both[SIDE_OLD], *newer = &both[SIDE_NEW];
    if (older->length != newer->length || older->field_count != newer->field_count ||
        offset_in(comparer->functions[SIDE_OLD], older->target) !=
            offset_in(comparer->functions[SIDE_NEW], newer->target))
        return false;
    for (size_t i = 0; i < older->field_count; i++)
        if (!layout_object_at(comparer->printers[SIDE_OLD].layout, older->fields[i].value) &&
            !have_same_cases(comparer, older->fields[i].value, newer->fields[i].value))
            return false;
    /* A fingerprint has the target of a call alone, and that of a tail call counts as much. */
    if (older->flow == FLOW_JUMP && newer->flow == FLOW_JUMP)
        both[SIDE_OLD].flow = both[SIDE_NEW].flow = FLOW_CALL;
    return same_but_for_line(comparer->printers, older, newer);
}

static bool is_same_instruction(Comparer *comparer, uint64_t offset, const Skimmed *skimmed,
                                const uint8_t *older, const uint8_t *newer)
{
    bool leaves =
        skimmed->target && offset_in(comparer->functions[SIDE_OLD], skimmed->target) == UINT64_MAX;
    if (!leaves && !skimmed->may_name_address && memcmp(older, newer, skimmed->length) == 0)
        return true;
    if (!leaves)
        return is_same_in_full(comparer, offset);
    uint64_t target =
        instruction_skim(comparer->images[SIDE_NEW], comparer->functions[SIDE_NEW]->start + offset)
            .target;
    if (memcmp(older, newer, skimmed->opcode_length) == 0 &&
        map_get(&comparer->same_targets, skimmed->target, target))
        return true;
    if (!is_same_in_full(comparer, offset))
        return false;
    map_add(&comparer->same_targets, skimmed->target, target);
    return true;
}

static bool is_same_function(Comparer *comparer, const Symbol *older, const Symbol *newer)
{
    uint64_t size = older->end - older->start;
    Bytes was = image_bytes_at(comparer->images[SIDE_OLD], older->start),
          is = image_bytes_at(comparer->images[SIDE_NEW], newer->start);
    if (size != newer->end - newer->start || was.size < size || is.size < size)
        return false;
    comparer->functions[SIDE_OLD] = older;
    comparer->functions[SIDE_NEW] = newer;
    Skimmed skimmed;
    for (uint64_t at = 0; at < size; at += skimmed.length) {
        skimmed = instruction_skim(comparer->images[SIDE_OLD], older->start + at);
        if (skimmed.length == 0 || skimmed.length > size - at)
            return memcmp(was.data + at, is.data + at, size - at) == 0;
        if (!is_same_instruction(comparer, at, &skimmed, was.data + at, is.data + at))
            return false;
    }
    return true;
}

static void drop(FunctionSymbols *functions, const Bits *dropped)
{
    size_t kept = 0;
    for (size_t i = 0; i < functions->count; i++)
        if (!bits_have(dropped, i))
            functions->items[kept++] = functions->items[i];
    functions->count = kept;
}

void keep_changed_functions(const Origin origins[SIDES], FunctionSymbols functions[SIDES])
{
    Comparer comparer = {0};
    Bits *is_same[SIDES];
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        comparer.printers[side] = fingerprinter_for(&origins[side]);
        comparer.images[side] = &origins[side].binary->image;
        is_same[side] = bits_new(functions[side].count);
    }
    /* Each name leads to a list of the old functions that have it. Indices are plus one. */
    Map first_named = {0};
    uint32_t *next_named = allocate(functions[SIDE_OLD].count, sizeof *next_named);
    for (size_t i = functions[SIDE_OLD].count; i-- > 0;) {
        next_named[i] = map_get_text(&first_named, functions[SIDE_OLD].items[i]->name);
        map_put_text(&first_named, functions[SIDE_OLD].items[i]->name, i + 1);
    }
    for (size_t i = 0; i < functions[SIDE_NEW].count; i++) {
        const Symbol *newer = functions[SIDE_NEW].items[i];
        unsigned tried = 0;
        for (uint32_t k = map_get_text(&first_named, newer->name); k && tried < MAX_NAMESAKES_TRIED;
             k = next_named[k - 1]) {
            if (bits_have(is_same[SIDE_OLD], k - 1))
                continue;
            tried++;
            if (is_same_function(&comparer, functions[SIDE_OLD].items[k - 1], newer)) {
                bits_add(is_same[SIDE_OLD], k - 1);
                bits_add(is_same[SIDE_NEW], i);
                break;
            }
        }
    }
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        drop(&functions[side], is_same[side]);
        free(is_same[side]);
        fingerprinter_free(&comparer.printers[side]);
    }
    free(next_named);
    map_free(&first_named);
    map_free(&comparer.same_targets);
}
