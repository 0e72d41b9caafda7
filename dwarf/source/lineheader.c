#include "dwarf/source/lineheader.h"

#include <dwarf.h>

typedef struct {
    Arena *arena;
    const LineSections *sections;
    const char *comp_dir;
    unsigned offset_size;
    Bytes bytes;
    Paths folders, files;
} Reader;

typedef struct {
    const char *text;
    uint64_t number;
} Field;

static bool add_folder(Reader *reader, const char *name)
{
    /* Folder 0 is the compilation folder itself, which may be relative. */
    const char *path =
        reader->folders.count ? di_path_join(reader->arena, reader->folders.items[0], name) : name;
    return ARRAY_PUSH(reader->arena, &reader->folders, path);
}

static bool add_file(Reader *reader, const char *name, uint64_t folder)
{
    const char *path = NULL;
    if (folder < reader->folders.count)
        path = di_path_normalise(di_path_join(reader->arena, reader->folders.items[folder], name));
    return ARRAY_PUSH(reader->arena, &reader->files, path);
}

/* Before DWARF 5, folder 0 is implied and there is no file 0. */
static void read_old_tables(Reader *reader)
{
    const char *name;
    bool ok = add_folder(reader, reader->comp_dir) && add_file(reader, NULL, 0);
    while (ok && (name = di_take_string(&reader->bytes)) && *name)
        ok = add_folder(reader, name);
    while (ok && (name = di_take_string(&reader->bytes)) && *name) {
        ok = add_file(reader, name, di_take_uleb(&reader->bytes));
        di_take_uleb(&reader->bytes); /* time */
        di_take_uleb(&reader->bytes); /* size */
    }
}

static Field take_field(Reader *reader, uint64_t form)
{
    Bytes *bytes = &reader->bytes, strings;
    switch (form) {
    case DW_FORM_string:
        return (Field){.text = di_take_string(bytes)};
    case DW_FORM_strp:
    case DW_FORM_line_strp:
        strings = form == DW_FORM_strp ? reader->sections->strings : reader->sections->line_strings;
        strings = di_bytes_from(strings, di_take_unsigned(bytes, reader->offset_size));
        return (Field){.text = di_take_string(&strings)};
    case DW_FORM_udata:
        return (Field){.number = di_take_uleb(bytes)};
    case DW_FORM_data1:
        return (Field){.number = di_take_unsigned(bytes, 1)};
    case DW_FORM_data2:
        return (Field){.number = di_take_unsigned(bytes, 2)};
    case DW_FORM_data4:
        return (Field){.number = di_take_unsigned(bytes, 4)};
    case DW_FORM_data8:
        return (Field){.number = di_take_unsigned(bytes, 8)};
    case DW_FORM_data16:
        di_take_bytes(bytes, 16);
        return (Field){0};
    case DW_FORM_block:
        di_take_bytes(bytes, di_take_uleb(bytes));
        return (Field){0};
    default:
        *bytes = (Bytes){.overrun = true};
        return (Field){0};
    }
}

/* A DWARF 5 table starts with the meaning and the form of each of its columns. */
static void read_described_table(Reader *reader, bool of_files)
{
    struct {
        uint64_t content, form;
    } columns[UINT8_MAX];
    size_t column_count = di_take_unsigned(&reader->bytes, 1);
    for (size_t i = 0; i < column_count; i++) {
        columns[i].content = di_take_uleb(&reader->bytes);
        columns[i].form = di_take_uleb(&reader->bytes);
    }
    for (uint64_t rows = di_take_uleb(&reader->bytes); rows && column_count; rows--) {
        const char *name = NULL;
        uint64_t folder = 0;
        for (size_t i = 0; i < column_count; i++) {
            Field field = take_field(reader, columns[i].form);
            if (columns[i].content == DW_LNCT_path)
                name = field.text;
            else if (columns[i].content == DW_LNCT_directory_index)
                folder = field.number;
        }
        if (reader->bytes.overrun ||
            !(of_files ? add_file(reader, name, folder) : add_folder(reader, name)))
            return;
    }
}

bool di_line_header_read(Arena *arena, const LineSections *sections, uint64_t offset,
                         const char *comp_dir, LineHeader *header)
{
    Reader reader = {.arena = arena, .sections = sections, .comp_dir = comp_dir, .offset_size = 4};
    Bytes table = di_bytes_from(sections->tables, offset);
    uint64_t size = di_take_unsigned(&table, 4);
    if (size == UINT32_MAX) {
        reader.offset_size = 8;
        size = di_take_unsigned(&table, 8);
    }
    table = di_take_bytes(&table, size);
    uint64_t version = di_take_unsigned(&table, 2);
    if (version >= 5)
        di_take_bytes(&table, 2); /* sizes of an address and of a segment selector */
    reader.bytes = di_take_bytes(&table, di_take_unsigned(&table, reader.offset_size));

    Bytes *bytes = &reader.bytes;
    header->program = table;
    header->instruction_size = di_take_unsigned(bytes, 1);
    di_take_bytes(bytes, version >= 4 ? 2 : 1); /* operations per instruction; default is_stmt */
    header->line_base = (int)(di_take_unsigned(bytes, 1) ^ 0x80) - 0x80;
    header->line_range = di_take_unsigned(bytes, 1);
    header->opcode_base = di_take_unsigned(bytes, 1);
    header->operand_counts = di_take_bytes(bytes, header->opcode_base - 1);
    if (bytes->overrun || version < 2 || version > 5 || !header->line_range)
        return false;

    if (version < 5) {
        read_old_tables(&reader);
    } else {
        read_described_table(&reader, false);
        read_described_table(&reader, true);
    }
    header->files = reader.files;
    return true;
}
