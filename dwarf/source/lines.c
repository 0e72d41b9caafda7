#include "dwarf/source/lines.h"

#include "dwarf/source/paths.h"

typedef struct {
    Arena *arena;
    Session *session;
    Dwarf_Line_Context context;
    const char *comp_dir;
    LineTable table;
} LineReader;

static const char *read_path(LineReader *reader, Dwarf_Signed index)
{
    Session *session = reader->session;
    const char *name = NULL, *folder = NULL;
    Dwarf_Unsigned folder_index = 0;
    if (!di_succeeded(session,
                      dwarf_srclines_files_data_b(reader->context, index, &name, &folder_index,
                                                  NULL, NULL, NULL, &session->error)))
        return NULL;
    /* Folder 0 is the compilation folder: implied in DWARF 4, repeated in DWARF 5. */
    if ((folder_index || !reader->comp_dir) &&
        di_succeeded(session,
                     dwarf_srclines_include_dir_data(reader->context, (Dwarf_Signed)folder_index,
                                                     &folder, &session->error)))
        name = di_path_join(reader->arena, folder, name);
    return di_path_normalise(di_path_join(reader->arena, reader->comp_dir, name));
}

static void read_files(LineReader *reader)
{
    Session *session = reader->session;
    Dwarf_Signed first, count, end;
    if (!di_succeeded(session, dwarf_srclines_files_indexes(reader->context, &first, &count, &end,
                                                            &session->error)))
        return;
    reader->table.files = di_alloc(reader->arena, end, sizeof *reader->table.files);
    if (!reader->table.files)
        return;
    reader->table.file_count = end;
    for (Dwarf_Signed i = first; i < end; i++)
        reader->table.files[i] = read_path(reader, i);
}

typedef struct {
    Dwarf_Addr address;
    Dwarf_Unsigned file, line;
    Dwarf_Bool ends_sequence;
} Row;

static bool read_row(Session *session, Dwarf_Line line, Row *row)
{
    return di_succeeded(session, dwarf_lineaddr(line, &row->address, &session->error)) &&
           di_succeeded(session, dwarf_line_srcfileno(line, &row->file, &session->error)) &&
           di_succeeded(session, dwarf_lineno(line, &row->line, &session->error)) &&
           di_succeeded(session, dwarf_lineendsequence(line, &row->ends_sequence, &session->error));
}

/* A row covers the code up to the next, so of several rows at one address the last counts. */
static void read_rows(LineReader *reader, const Spans *code)
{
    Session *session = reader->session;
    Dwarf_Line *lines;
    Dwarf_Signed count;
    if (!di_succeeded(session, dwarf_srclines_from_linecontext(reader->context, &lines, &count,
                                                               &session->error)))
        return;
    Row previous = {.ends_sequence = true}, row;
    bool is_live = false;
    for (Dwarf_Signed i = 0; i < count && read_row(session, lines[i], &row); i++) {
        if (previous.ends_sequence) {
            is_live = di_spans_find(code, row.address) != NULL;
        } else if (is_live && previous.address < row.address) {
            SourceLine *source = di_alloc(reader->arena, 1, sizeof *source);
            if (!source)
                break;
            *source = (SourceLine){(unsigned)previous.file, (unsigned)previous.line};
            di_spans_add(reader->arena, &reader->table.rows, previous.address, row.address, source);
        }
        previous = row;
    }
    di_spans_seal(reader->arena, &reader->table.rows);
}

LineTable di_lines_read(Arena *arena, EntryRef root, const char *comp_dir, const Spans *code)
{
    Session *session = &root.file->session;
    LineReader reader = {.arena = arena, .session = session, .comp_dir = comp_dir};
    Dwarf_Die die;
    if (!di_succeeded(session,
                      dwarf_offdie_b(session->debug, root.offset, true, &die, &session->error)))
        return reader.table;
    Dwarf_Unsigned version;
    Dwarf_Small table_count;
    if (di_succeeded(session, dwarf_srclines_b(die, &version, &table_count, &reader.context,
                                               &session->error))) {
        read_files(&reader);
        read_rows(&reader, code);
        dwarf_srclines_dealloc_b(reader.context);
    }
    dwarf_dealloc_die(die);
    return reader.table;
}

const char *di_line_file(const LineTable *table, unsigned file)
{
    return file < table->file_count ? table->files[file] : NULL;
}
