#include "offline/binary/inference/table_search.h"

#include "dwarf/support/extent.h"
#include "offline/binary/jump_table.h"
#include "offline/binary/offset_table.h"

typedef struct {
    const Layout *layout;
    const CodeIndex *code;
    Map named; /* the set of addresses that code names */
} Search;

/* An unreachable case may lead just past its function. */
static bool is_within(const FunctionRange *function, uint64_t address)
{
    return function && address >= function->start && address <= function->end;
}

static bool is_case(const Search *search, const FunctionRange *own, uint64_t target)
{
    return code_index_starts_instruction(search->code, target) || (own && target == own->end);
}

/* `jmp *table(,%rax,8)`, or the same by way of a register. */
static bool jumps_through(const Image *image, uint64_t site, uint64_t table)
{
    Effect load, jump;
    effect_decode(image, site, &load);
    if (!load.reads_memory || (uint64_t)load.displacement != table)
        return false;
    effect_decode(image, site + load.length, &jump);
    return load.flow == FLOW_INDIRECT_JUMP ||
           (load.operation == OPERATION_COPY && jump.flow == FLOW_INDIRECT_JUMP &&
            jump.from.kind == OPERAND_REGISTER && jump.from.reg == load.to.reg);
}

/* Whether the first entries lead to instructions, one of them in the function that names it. */
static bool looks_like_jump_table(const Search *search, const NamedAddress *named, TableEntry entry)
{
    enum {
        LEAST_ENTRIES = 3,
        MOST_TRIED = 64
    };
    const Image *image = search->layout->image;
    const FunctionRange *own = image_function_at(image, named->site);
    bool has_own_case = false;
    uint64_t target;
    for (size_t i = 0; i < MOST_TRIED; i++) {
        if (!jump_table_read(image, entry, named->address, i * entry, &target) ||
            !is_case(search, own, target))
            return false;
        has_own_case |= is_within(own, target) && target != own->start;
        if (has_own_case && i + 1 >= LEAST_ENTRIES)
            return true;
    }
    return false;
}

/* Sets all but its end. False if there is none. */
static bool find_start(const Search *search, const NamedAddress *named, DataBlock *table)
{
    const Image *image = search->layout->image;
    uint64_t start = named->address, target;
    if (named->kind != NAMED_ADDRESS || start % TABLE_ENTRY_OFFSET != 0 ||
        !section_is_data(image_section_at(image, start)) || image_is_writable(image, start) ||
        layout_object_at(search->layout, start))
        return false;
    *table = (DataBlock){.start = start,
                         .kind = BLOCK_JUMP_TABLE,
                         .is_referenced = true,
                         .entry_bytes = TABLE_ENTRY_ADDRESS,
                         .table_site = named->site};
    if (image->is_fixed && jump_table_read(image, TABLE_ENTRY_ADDRESS, start, 0, &target) &&
        section_is_code(image_section_at(image, target))) {
        table->is_proven = jumps_through(image, named->site, start);
        return looks_like_jump_table(search, named, TABLE_ENTRY_ADDRESS);
    }
    table->entry_bytes = TABLE_ENTRY_OFFSET;
    jump_table_read(image, TABLE_ENTRY_OFFSET, start, 0, &target);
    const Section *section = target == start ? NULL : image_section_at(image, target);
    if (!section_is_code(section) && !section_is_data(section))
        return false;
    OffsetUse use = offset_table_use(image, named->site, NULL);
    table->is_proven = use != OFFSETS_NOT_SHOWN;
    if (section_is_code(section))
        return use == OFFSETS_TO_CODE || (use == OFFSETS_NOT_SHOWN &&
                                          looks_like_jump_table(search, named, TABLE_ENTRY_OFFSET));
    table->kind = BLOCK_OFFSETS;
    return use == OFFSETS_TO_DATA;
}

/* An address that code names may be the next thing's, or be folded from afar. So past one, a jump
 * table goes on only while it leads into its own function. */
static uint64_t find_end(const Search *search, const DataBlock *table, uint64_t limit)
{
    const Image *image = search->layout->image;
    const FunctionRange *own = image_function_at(image, table->table_site);
    const Symbol *object = layout_object_after(search->layout, table->start);
    limit = lesser(limit, image_section_at(image, table->start)->end);
    limit = object ? lesser(limit, object->start) : limit;
    bool may_have_ended = false;
    uint64_t end = table->start, target;
    for (; end + table->entry_bytes <= limit; end += table->entry_bytes) {
        may_have_ended |= end > table->start && map_get(&search->named, end, 0);
        jump_table_read(image, table->entry_bytes, table->start, end - table->start, &target);
        if (table->kind == BLOCK_JUMP_TABLE
                ? !is_case(search, own, target) || (may_have_ended && !is_within(own, target))
                : may_have_ended || !section_is_data(image_section_at(image, target)) ||
                      (target >= table->start && target <= end))
            break;
        if (table->kind == BLOCK_OFFSETS && target > end)
            limit = lesser(limit, target);
    }
    return end;
}

static int compare_tables(const void *left, const void *right)
{
    const DataBlock *a = left, *b = right;
    int order = compare_numbers(a->start, b->start);
    order = order ? order : compare_numbers(b->is_proven, a->is_proven);
    return order ? order : compare_numbers(a->table_site, b->table_site);
}

Tables tables_find(const Layout *layout, const CodeIndex *code)
{
    Search search = {.layout = layout, .code = code};
    Tables found = {0}, tables = {0};
    VEC_EACH (named, code->named) {
        DataBlock table;
        map_add(&search.named, named->address, 0);
        if (find_start(&search, named, &table))
            VEC_PUSH(found, table);
    }
    VEC_SORT(found, compare_tables);
    for (size_t i = 0, next; i < found.count; i = next) {
        DataBlock table = found.items[i];
        next = extents_from(EXTENTS(found), table.start + 1);
        table.used_end = table.end =
            find_end(&search, &table, next < found.count ? found.items[next].start : UINT64_MAX);
        if (table.end > table.start)
            VEC_PUSH(tables, table);
    }
    free(found.items);
    map_free(&search.named);
    return tables;
}
