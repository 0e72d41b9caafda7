#include "dwarf/source/units.h"

#include "dwarf/source/paths.h"

typedef struct {
    Units *units;
    Unit *unit;
} RangeOwner;

static void add_range(uint64_t low, uint64_t high, Bytes expression, void *context)
{
    (void)expression;
    const RangeOwner *owner = context;
    if (di_spans_find(owner->units->code, low))
        di_spans_add(owner->units->arena, &owner->units->by_address, low, high, owner->unit);
}

static void add_unit(Units *units, const UnitHeader *header, ListSections sections)
{
    Entry root;
    Unit *unit = di_alloc(units->arena, 1, sizeof *unit);
    if (!unit || !di_entry_read(header->root, &root) ||
        !ARRAY_PUSH(units->arena, &units->all, unit))
        return;
    *unit = (Unit){.header = *header,
                   .name = root.name,
                   .comp_dir = root.comp_dir,
                   .line_table = root.line_table,
                   .lists = di_list_context(sections, header, &root)};
    di_visit_ranges(&unit->lists, &root, add_range, &(RangeOwner){units, unit});
}

/* Several units can describe one inline function, whose copies may differ. The linker keeps the
 * first, so the first unit has to win. */
static void reverse(Spans *spans)
{
    for (size_t i = 0; i < spans->count / 2; i++) {
        Span front = spans->items[i];
        spans->items[i] = spans->items[spans->count - 1 - i];
        spans->items[spans->count - 1 - i] = front;
    }
}

void di_units_open(Units *units, Arena *arena, Elf *elf, Provenance *provenance, const Spans *code)
{
    *units = (Units){.arena = arena, .elf = elf, .provenance = provenance, .code = code};
    if (!di_session_open(arena, elf, SESSION_UNITS, &units->file.session))
        return;
    units->line_sections = (LineSections){di_section_read(elf, ".debug_line", NULL),
                                          di_section_read(elf, ".debug_line_str", NULL),
                                          di_section_read(elf, ".debug_str", NULL)};
    ListSections old = di_list_sections(elf, NULL, 4), new = di_list_sections(elf, NULL, 5);
    UnitHeader header;
    while (di_next_unit(&units->file, &header))
        add_unit(units, &header, header.version < 5 ? old : new);
    reverse(&units->by_address);
    di_spans_seal(arena, &units->by_address);
}

static void close_dwo(Unit *unit)
{
    di_session_close(&unit->dwo.session);
    elf_end(unit->dwo_elf);
    unit->dwo_elf = NULL;
}

void di_units_close(Units *units)
{
    for (size_t i = 0; i < units->all.count; i++)
        close_dwo(units->all.items[i]);
    di_session_close(&units->file.session);
}

const LineTable *di_unit_lines(Units *units, Unit *unit)
{
    if (!unit->has_lines && unit->line_table.kind != VALUE_ABSENT)
        unit->lines = di_lines_read(units->arena, &units->line_sections, unit->line_table.number,
                                    unit->comp_dir, units->code);
    unit->has_lines = true;
    return &unit->lines;
}

static uint64_t dwo_id(const UnitHeader *header)
{
    Entry root;
    if (header->version >= 5)
        return header->dwo_id;
    return di_entry_read(header->root, &root) ? root.dwo_id.number : 0;
}

/* The ID alone is too weak: clang keeps it when lines move or a function's code changes. So a file
 * that was written after the binary is not trusted either. */
static EntryRef open_dwo(Units *units, Unit *unit, const char *path)
{
    if (!di_predates_binary(units->provenance, path))
        return (EntryRef){0};
    uint64_t wanted = dwo_id(&unit->header);
    UnitHeader header;
    unit->dwo_elf = di_elf_open(path);
    if (wanted &&
        di_session_open(units->arena, unit->dwo_elf, SESSION_SPLIT_UNITS, &unit->dwo.session))
        while (di_next_unit(&unit->dwo, &header))
            if (dwo_id(&header) == wanted)
                return header.root;
    close_dwo(unit);
    return (EntryRef){0};
}

/* Without its .dwo file a skeleton stands for itself: clang can put inlined calls there. */
static EntryRef find_full_unit(Units *units, Unit *unit)
{
    Entry skeleton;
    if (!di_entry_read(unit->header.root, &skeleton) || !skeleton.dwo_name)
        return unit->header.root;
    const char *paths[] = {
        di_path_join(units->arena, unit->comp_dir, skeleton.dwo_name),
        di_path_join(units->arena, units->provenance->folder, skeleton.dwo_name),
        di_path_join(units->arena, units->provenance->folder, di_path_base(skeleton.dwo_name))};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++) {
        EntryRef root = open_dwo(units, unit, paths[i]);
        if (root.file) {
            di_list_context_split(&unit->lists,
                                  di_list_sections(units->elf, unit->dwo_elf, unit->header.version),
                                  &skeleton);
            return root;
        }
    }
    return unit->header.root;
}

const Scopes *di_unit_scopes(Units *units, Unit *unit)
{
    if (!unit->has_scopes)
        unit->scopes =
            di_scopes_read(units->arena, find_full_unit(units, unit), &unit->lists, units->code);
    unit->has_scopes = true;
    return &unit->scopes;
}
