#include "offline/binary/inference/closure.h"

#include "dwarf/support/extent.h"
#include "offline/binary/criterion_sections.h"
#include "offline/binary/inference/distances.h"
#include "offline/binary/inference/reach.h"
#include "offline/binary/jump_table.h"
#include "offline/binary/offset_table.h"

typedef struct {
    Coverage *coverage;
    Binary *binary;
    const Image *image;
    CodeIndex *code;
    const DataBlocks *data;
    bool *is_reached; /* by block */
    VEC(const DataBlock *) pending;
    ReachScope scope; /* the widest so far */
} Closure;

/* Unoptimised code takes the address of an array itself, and computes the index apart. */
static bool is_plain_array(Binary *binary, const NamedAddress *named)
{
    const Symbol *object = layout_object_at(binary_layout(binary), named->address);
    if (!object || object->start != named->address ||
        !instruction_has_frame_pointer(&binary->image, named->site))
        return false;
    DebugInfo *info = binary_debug_info(binary);
    return info && debuginfo_is_unoptimised(info, named->site);
}

/* A file's constructor keeps this token at hand, for each destructor that it registers. */
static bool is_exit_token(Binary *binary, const NamedAddress *named)
{
    const Layout *layout = binary_layout(binary);
    const FunctionRange *function = image_function_at(&binary->image, named->site);
    const Symbol *token = layout_label_at(layout, named->address),
                 *user = function ? layout_label_at(layout, function->start) : NULL;
    return token && user && strcmp(token->name, "__dso_handle") == 0 &&
           (strstr(user->name, "_GLOBAL__sub_I") || strstr(user->name, "__static_initialization"));
}

static AddressUse use_of(Binary *binary, NamedAddress *named)
{
    if (!named->use) {
        AddressUse use = address_use(&binary->image, named->site, named->address);
        bool is_plain = use == ADDRESS_HANDED_ON || is_plain_array(binary, named) ||
                        (use == ADDRESS_LOST && is_exit_token(binary, named));
        named->use = 1 + (is_plain ? ADDRESS_HANDED_ON : use);
    }
    return named->use - 1;
}

AddressUse closure_use_at(Binary *binary, uint64_t site, uint64_t address)
{
    CodeIndex *code = binary_code_index(binary);
    for (size_t i = extents_from(EXTENTS(code->named), site);
         i < code->named.count && code->named.items[i].site == site; i++) {
        NamedAddress *named = &code->named.items[i];
        if (named->address == address)
            return named->kind == NAMED_ADDRESS ? use_of(binary, named) : ADDRESS_HANDED_ON;
    }
    return ADDRESS_HANDED_ON;
}

static void add_block(Closure *closure, const DataBlock *block)
{
    bool *is_reached = &closure->is_reached[block - closure->data->blocks.items];
    if (!*is_reached)
        VEC_PUSH(closure->pending, block);
    *is_reached = true;
}

static void add_taken(Closure *closure, TakenAddress taken)
{
    Reach reach = reach_of(closure->data, taken);
    for (const DataBlock *block = reach.first; block < reach.end; block++)
        if (reach_includes(&reach, block))
            add_block(closure, block);
    if (reach.code.start < reach.code.end)
        ranges_add(&closure->coverage->pointed, reach.code.start, reach.code.end);
    if (reach.scope <= closure->scope)
        return;
    closure->scope = reach.scope;
    VEC_EACH (block, closure->data->blocks)
        if (scope_includes(reach.scope, block))
            add_block(closure, block);
}

static void add_pointer(Closure *closure, uint64_t address, AddressUse use)
{
    add_taken(closure, (TakenAddress){.address = address, .use = use});
}

static void add_pointers_in(Closure *closure, Range range)
{
    const DataBlocks *data = closure->data;
    for (size_t i = data_first_pointer(data, range.start);
         i < data->pointers.count && data->pointers.items[i].slot < range.end; i++)
        add_pointer(closure, data->pointers.items[i].target,
                    data->pointers.items[i].is_by_name ? ADDRESS_BY_NAME : ADDRESS_HANDED_ON);
}

/* A table with a name may hold distances too. */
static void add_named_offsets(Closure *closure, const NamedAddress *named)
{
    const DataBlock *table = data_block_at(closure->data, named->address);
    uint64_t target;
    if (!table || !table->name ||
        !jump_table_read(closure->image, TABLE_ENTRY_OFFSET, named->address, 0, &target) ||
        (target >= table->start && target < table->end) || !data_block_at(closure->data, target) ||
        offset_table_use(closure->image, named->site, NULL) != OFFSETS_TO_DATA)
        return;
    for (uint64_t at = named->address; at < table->end; at += TABLE_ENTRY_OFFSET)
        if (jump_table_read(closure->image, TABLE_ENTRY_OFFSET, named->address, at - named->address,
                            &target))
            add_pointer(closure, target, ADDRESS_HANDED_ON);
}

bool closure_ends_data(const Image *image, uint64_t address)
{
    const Section *data = image_section_named(image, ".data");
    return data && address - data->end < sizeof(uint64_t);
}

bool closure_is_empty_table(Binary *binary, uint64_t site, uint64_t address)
{
    enum {
        FUNCTION_BYTES = 48
    };
    const Image *image = &binary->image;
    if (image_function_at(image, site) || !closure_ends_data(image, address))
        return false;
    const Layout *layout = binary_layout(binary);
    size_t above = extents_from(EXTENTS(layout->labels), site + 1);
    if (above > 0 && binary_data_blocks(binary, true)->has_variable_names)
        return strstr(layout->labels.items[above - 1].name, "register_tm_clones") != NULL;
    /* Without names, it is known by taking that one address more than once. */
    const CodeIndex *code = binary_code_index(binary);
    size_t count = 0;
    for (size_t i = extents_from(EXTENTS(code->named), site - FUNCTION_BYTES);
         i < code->named.count && code->named.items[i].site < site + FUNCTION_BYTES; i++)
        count +=
            code->named.items[i].kind == NAMED_ADDRESS && code->named.items[i].address == address;
    return count > 1 && address_use(image, site, address) < ADDRESS_INDEXED;
}

static void add_named(Closure *closure, NamedAddress *named)
{
    if (named->kind == NAMED_ADDRESS) {
        /* In the large code model an instruction takes its own address, as a base for all others.
         */
        if (named->address == named->site && !closure->image->is_fixed &&
            use_of(closure->binary, named) >= ADDRESS_ADDED_TO)
            closure->coverage->unbounded_site = named->site;
        if (closure_is_empty_table(closure->binary, named->site, named->address))
            return;
        add_taken(closure,
                  (TakenAddress){named->address, named->site, use_of(closure->binary, named)});
        if (use_of(closure->binary, named) >= ADDRESS_ADDED_TO)
            add_named_offsets(closure, named);
        return;
    }
    /* The unwinder gets either a type, or a slot that points to one. */
    if (named->kind == NAMED_HANDLER)
        add_pointer(closure, named->address, ADDRESS_BY_NAME);
    Range bytes = {named->address,
                   named->address + (named->kind == NAMED_ACCESS ? named->size : sizeof(uint64_t))};
    if (named->kind == NAMED_ACCESS)
        ranges_add(&closure->coverage->initial, bytes.start, bytes.end);
    add_pointers_in(closure, bytes);
}

static void add_code(Closure *closure)
{
    CodeIndex *code = closure->code;
    size_t next = 0;
    VEC_EACH (range, closure->coverage->code) {
        if (!code_index_starts_instruction(code, range->start))
            closure->coverage->unbounded_site = range->start;
        if (next < code->named.count && code->named.items[next].site < range->start)
            next = extents_from(EXTENTS(code->named), range->start);
        for (; next < code->named.count && code->named.items[next].site < range->end; next++)
            add_named(closure, &code->named.items[next]);
    }
}

static void follow_block(Closure *closure, const DataBlock *block)
{
    if (!data_block_is_table(block))
        add_pointers_in(closure, (Range){block->start, block->end});
    for (DistanceBase base = 0; base < DISTANCES_LIMIT; base++)
        if (distances_fill_block(closure->data, block, base))
            for (uint64_t offset = 0; block->start + offset < block->used_end;
                 offset += sizeof(int32_t))
                add_pointer(closure, distance_target(closure->image, block->start, offset, base),
                            ADDRESS_BY_NAME);
    for (uint64_t at = block->start; block->kind == BLOCK_OFFSETS && at < block->end;
         at += block->entry_bytes)
        add_pointer(closure, data_table_target(closure->data, block, at), ADDRESS_HANDED_ON);
}

/* Had the test read an entry of a jump table, it would have run the target. */
static void list_block(Closure *closure, const DataBlock *block)
{
    Coverage *coverage = closure->coverage;
    if (block->kind != BLOCK_JUMP_TABLE || !block->is_proven) {
        ranges_add(&coverage->pointed, block->start, block->end);
        return;
    }
    for (uint64_t at = block->start; at < block->end; at += block->entry_bytes)
        if (ranges_has(&coverage->code, data_table_target(closure->data, block, at)))
            ranges_add(&coverage->pointed, at, at + block->entry_bytes);
}

void closure_find(Coverage *coverage, Binary *binary, bool uses_local_names,
                  const UsedExports *exports)
{
    Closure closure = {.coverage = coverage,
                       .binary = binary,
                       .image = &binary->image,
                       .code = binary_code_index(binary),
                       .data = binary_data_blocks(binary, uses_local_names)};
    closure.is_reached = allocate(closure.data->blocks.count, sizeof *closure.is_reached);
    add_code(&closure);
    const Segment *thread_block = &binary->image.thread_local_block;
    add_pointers_in(&closure,
                    (Range){thread_block->start, thread_block->start + thread_block->bytes.size});
    VEC_EACH (section, binary->image.sections)
        if (section_is_criterions(section))
            add_pointers_in(&closure, (Range){section->start, section->end});
    VEC_EACH (symbol, *exports)
        add_pointer(&closure, (*symbol)->start,
                    (*symbol)->start < (*symbol)->end ? ADDRESS_BY_NAME : ADDRESS_HANDED_ON);
    while (closure.pending.count > 0)
        follow_block(&closure, closure.pending.items[--closure.pending.count]);

    for (size_t i = 0; i < closure.data->blocks.count; i++)
        if (closure.is_reached[i])
            list_block(&closure, &closure.data->blocks.items[i]);
    ranges_normalise(&coverage->pointed);
    VEC_EACH (range, coverage->pointed)
        VEC_PUSH(coverage->initial, *range);
    ranges_normalise(&coverage->initial);
    free(closure.is_reached);
    free(closure.pending.items);
}
