#include "offline/binary/inference/data_blocks.h"

#include "dwarf/support/extent.h"
#include "offline/binary/inference/table_search.h"
#include "offline/binary/jump_table.h"

typedef struct {
    uint64_t address;
    uint16_t access_bytes; /* 0 for a pointer */
    bool is_label, is_unwinders;
} Cut;

typedef struct {
    DataBlocks *data;
    const Image *image;
    Tables tables;
    VEC(Cut) cuts; /* sorted */
} Builder;

/* The rest is the loader's, and is compared slot by slot as it is used. */
static bool has_blocks(const Section *section)
{
    return section_is_data(section) && !(section->flags & SHF_TLS) &&
           (section->type == SHT_PROGBITS || section->type == SHT_NOBITS) &&
           !section_is_got(section);
}

static bool has_variable_names(const Layout *layout)
{
    VEC_EACH (symbol, layout->image->symbols)
        if (symbol->type == STT_FILE)
            return layout->has_local_names;
    return false;
}

/* Packed structures put pointers at any offset. */
static void add_possible_pointers(DataBlocks *data, const Section *section)
{
    const Image *image = data->layout->image;
    Bytes bytes = image_bytes_at(image, section->start);
    size_t size = lesser(bytes.size, section->end - section->start);
    for (size_t at = 0; at + sizeof(uint64_t) <= size; at++) {
        uint64_t word;
        memcpy(&word, bytes.data + at, sizeof word);
        if (could_be_address(image, word) && image_may_hold_address(image, section->start + at) &&
            !layout_has_type_name(data->layout, section->start + at))
            VEC_PUSH(data->pointers, (StoredPointer){.slot = section->start + at, .target = word});
    }
}

static int compare_pointers(const void *left, const void *right)
{
    return compare_numbers(((const StoredPointer *)left)->slot,
                           ((const StoredPointer *)right)->slot);
}

static void list_pointers(DataBlocks *data)
{
    const Image *image = data->layout->image;
    VEC_EACH (relocation, image->relocations) {
        uint64_t target = stored_address(image, relocation->start);
        const Symbol *symbol = relocation->symbol;
        if (target || relocation->kind == RELOCATION_RELATIVE)
            VEC_PUSH(data->pointers,
                     (StoredPointer){relocation->start, target,
                                     .is_by_name = symbol && target >= symbol->start &&
                                                   target < symbol->end});
    }
    VEC_EACH (section, image->sections)
        if (image->is_fixed && section_is_data(section) && section->type != SHT_NOBITS)
            add_possible_pointers(data, section);
    VEC_SORT(data->pointers, compare_pointers);
}

static int compare_cuts(const void *left, const void *right)
{
    return compare_numbers(((const Cut *)left)->address, ((const Cut *)right)->address);
}

static void list_cuts(Builder *builder, const CodeIndex *code)
{
    const DataBlocks *data = builder->data;
    VEC_EACH (named, code->named)
        VEC_PUSH(builder->cuts, (Cut){.address = named->address,
                                      .access_bytes = named->size,
                                      .is_unwinders = named->kind == NAMED_HANDLER});
    VEC_EACH (pointer, data->pointers)
        VEC_PUSH(builder->cuts, (Cut){.address = pointer->target});
    VEC_EACH (label, data->layout->labels)
        if (label->start == label->end)
            VEC_PUSH(builder->cuts, (Cut){.address = label->start, .is_label = true});
    VEC_EACH (table, builder->tables)
        for (uint64_t at = table->start; table->kind == BLOCK_OFFSETS && at < table->end;
             at += table->entry_bytes)
            VEC_PUSH(builder->cuts, (Cut){.address = data_table_target(data, table, at)});
    VEC_SORT(builder->cuts, compare_cuts);
}

static uint8_t byte_at(const Builder *builder, uint64_t address)
{
    uint8_t byte = 0;
    image_read(builder->image, address, &byte, 1);
    return byte;
}

/* The first byte in the range that is no text, or its end. */
static uint64_t end_of_text(const Builder *builder, Range range)
{
    Bytes bytes = image_bytes_at(builder->image, range.start);
    size_t length = 0, limit = lesser(bytes.size, range.end - range.start);
    while (length < limit && is_text_byte(bytes.data[length]))
        length++;
    return range.start + length;
}

static uint64_t end_of_content(const Builder *builder, Range range)
{
    Bytes bytes = image_bytes_at(builder->image, range.start);
    size_t size = lesser(bytes.size, range.end - range.start);
    while (size > 0 && bytes.data[size - 1] == 0)
        size--;
    uint64_t end = range.start + size;
    const Image *image = builder->image;
    for (size_t i = extents_position(EXTENTS(image->relocations), end);
         i < image->relocations.count && image->relocations.items[i].start < range.end; i++)
        end = image->relocations.items[i].end;
    const DataBlocks *data = builder->data;
    for (size_t i = data_first_pointer(data, end);
         i < data->pointers.count && data->pointers.items[i].slot < range.end; i++)
        /* Without PIE, the end of a string and the padding after it may look like one. */
        if (data->pointers.items[i].slot >= range.start)
            end = data->pointers.items[i].slot + sizeof(uint64_t);
    return lesser(end, range.end);
}

/* What all the cuts at one address say. */
typedef struct {
    bool has_pointer, has_label, has_unwinder;
    uint16_t access_bytes;
} CutsAt;

static CutsAt cuts_at(const Builder *builder, uint64_t address)
{
    CutsAt at = {0};
    for (size_t i = extents_from(EXTENTS(builder->cuts), address);
         i < builder->cuts.count && builder->cuts.items[i].address == address; i++) {
        const Cut *cut = &builder->cuts.items[i];
        at.has_label |= cut->is_label;
        at.has_unwinder |= cut->is_unwinders;
        at.has_pointer |= !cut->is_label && cut->access_bytes == 0;
        at.access_bytes = greater(at.access_bytes, cut->access_bytes);
    }
    return at;
}

static void add_unnamed(Builder *builder, Range range)
{
    if (range.start >= range.end)
        return;
    CutsAt cuts = cuts_at(builder, range.start);
    DataBlock block = {.start = range.start,
                       .end = range.end,
                       .used_end = end_of_content(builder, range),
                       .kind = BLOCK_OTHER,
                       .is_referenced = cuts.has_pointer || cuts.access_bytes > 0};
    if (!builder->data->has_variable_names) {
        VEC_PUSH(builder->data->blocks, block);
        return;
    }
    bool is_literal = !image_is_writable(builder->image, range.start) && !cuts.has_label;
    uint64_t size = block.used_end - block.start;
    if (size == 0)
        block.kind = BLOCK_ZEROS;
    else if (cuts.has_unwinder ? size <= sizeof(uint64_t)
                               : is_literal && !cuts.has_pointer && size <= cuts.access_bytes)
        block.kind = BLOCK_CONSTANT;
    else if (is_literal && end_of_text(builder, range) == block.used_end &&
             block.used_end < block.end)
        block.kind = BLOCK_STRING;
    if (block.kind != BLOCK_ZEROS || block.is_referenced || cuts.has_label)
        VEC_PUSH(builder->data->blocks, block);
}

/* A pointer into a string, or to its terminator, cuts before all of it. */
static uint64_t start_of_string(const Builder *builder, Range room, uint64_t address)
{
    uint64_t end = end_of_text(builder, (Range){address, room.end});
    if (end == room.end || byte_at(builder, end) != 0 || image_is_writable(builder->image, address))
        return address;
    while (address > room.start && is_text_byte(byte_at(builder, address - 1)))
        address--;
    return address;
}

static void cut_unnamed(Builder *builder, Range range)
{
    uint64_t start = range.start, floor = range.start;
    for (size_t i = extents_from(EXTENTS(builder->cuts), range.start);
         builder->data->has_variable_names && i < builder->cuts.count &&
         builder->cuts.items[i].address < range.end;
         i = extents_from(EXTENTS(builder->cuts), builder->cuts.items[i].address + 1)) {
        uint64_t address = builder->cuts.items[i].address;
        CutsAt cuts = cuts_at(builder, address);
        bool follows_constant = floor > start && address >= floor;
        uint64_t at =
            cuts.has_label
                ? address
                : start_of_string(builder, (Range){follows_constant ? floor : start, range.end},
                                  address);
        add_unnamed(builder, (Range){start, at});
        start = at;
        /* A constant may end in bytes that look like the start of the string after it. */
        if (at == address && !cuts.has_pointer)
            floor = address + cuts.access_bytes;
    }
    add_unnamed(builder, (Range){start, range.end});
}

static void add_between_objects(Builder *builder, Range range)
{
    for (size_t i = extents_from(EXTENTS(builder->tables), range.start);
         i < builder->tables.count && builder->tables.items[i].start < range.end; i++) {
        const DataBlock *table = &builder->tables.items[i];
        cut_unnamed(builder, (Range){range.start, table->start});
        VEC_PUSH(builder->data->blocks, *table);
        range.start = table->end;
    }
    cut_unnamed(builder, range);
}

/* By a set's bounds, or by name from outside a library. */
static bool is_reached_otherwise(const Layout *layout, const Section *section, const Symbol *object)
{
    size_t count;
    bool is_library = !layout->image->interpreter[0] && !layout->image->entry;
    return section_is_set(section) ||
           (is_library && layout_exports_at(layout, object->start, &count));
}

static void add_section(Builder *builder, const Section *section)
{
    const Layout *layout = builder->data->layout;
    const DataBlocks *data = builder->data;
    /* Nothing keeps a file's sections from overlapping. */
    uint64_t at = greater(section->start,
                          data->blocks.count ? data->blocks.items[data->blocks.count - 1].end : 0);
    for (size_t i = extents_from(EXTENTS(layout->objects), at);
         i < layout->objects.count && layout->objects.items[i].start < section->end; i++) {
        const Symbol *object = &layout->objects.items[i];
        if (!section_is_code(section))
            add_between_objects(builder, (Range){at, object->start});
        at = lesser(object->end, section->end);
        CutsAt cuts = cuts_at(builder, object->start);
        VEC_PUSH(builder->data->blocks,
                 (DataBlock){.start = object->start,
                             .end = at,
                             .used_end = at,
                             .kind = BLOCK_OBJECT,
                             .name = object->name,
                             .is_named_text =
                                 object->start + 1 < at &&
                                 end_of_text(builder, (Range){object->start, at}) == at - 1 &&
                                 !byte_at(builder, at - 1),
                             .is_referenced = cuts.has_pointer || cuts.access_bytes > 0 ||
                                              is_reached_otherwise(layout, section, object)});
    }
    if (!section_is_code(section))
        add_between_objects(builder, (Range){at, section->end});
}

void data_blocks_build(DataBlocks *data, const Layout *layout, const CodeIndex *code)
{
    *data = (DataBlocks){
        .layout = layout, .code = code, .has_variable_names = has_variable_names(layout)};
    Builder builder = {.data = data, .image = layout->image, .tables = tables_find(layout, code)};
    list_pointers(data);
    list_cuts(&builder, code);
    VEC_EACH (section, layout->image->sections)
        if (has_blocks(section) || section_is_code(section))
            add_section(&builder, section);
    free(builder.tables.items);
    free(builder.cuts.items);
}

void data_blocks_free(DataBlocks *data)
{
    free(data->blocks.items);
    free(data->pointers.items);
}

const DataBlock *data_block_at(const DataBlocks *data, uint64_t address)
{
    return extents_find(EXTENTS(data->blocks), address);
}

size_t data_first_pointer(const DataBlocks *data, uint64_t address)
{
    return extents_from(EXTENTS(data->pointers), address - lesser(address, sizeof(uint64_t) - 1));
}

uint64_t data_table_target(const DataBlocks *data, const DataBlock *table, uint64_t entry)
{
    uint64_t target;
    jump_table_read(data->layout->image, table->entry_bytes, table->start, entry - table->start,
                    &target);
    return target;
}
