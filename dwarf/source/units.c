#include "dwarf/source/units.h"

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

static void open_supplement(Units *units, const DebugFile *file)
{
    Supplement supplement = di_open_supplement(units->arena, file);
    units->supplement_elf = supplement.elf;
    units->missing_supplement = supplement.elf ? NULL : supplement.name;
    units->file.supplement_strings =
        di_section_read(units->arena, supplement.elf, ".debug_str", NULL);
    if (di_session_open(units->arena, supplement.elf, SESSION_UNITS, &units->supplement.session))
        units->file.supplement = &units->supplement;
}

void di_units_open(Units *units, Arena *arena, const DebugFile *file, Provenance *provenance,
                   const Spans *code)
{
    Elf *elf = file->elf;
    *units = (Units){
        .arena = arena, .elf = elf, .code = code, .split_files = di_split_files(arena, provenance)};
    if (!di_session_open(arena, elf, SESSION_UNITS, &units->file.session))
        return;
    open_supplement(units, file);
    units->line_sections = (LineSections){di_section_read(arena, elf, ".debug_line", NULL),
                                          di_section_read(arena, elf, ".debug_line_str", NULL),
                                          di_section_read(arena, elf, ".debug_str", NULL)};
    ListSections before_5 = di_list_sections(arena, elf, NULL, 4);
    ListSections since_5 = di_list_sections(arena, elf, NULL, 5);
    UnitHeader header;
    while (di_next_unit(&units->file, &header))
        add_unit(units, &header, header.version < 5 ? before_5 : since_5);
    reverse(&units->by_address);
    di_spans_seal(arena, &units->by_address);
}

void di_units_close(Units *units)
{
    for (size_t i = 0; i < units->all.count; i++)
        di_split_unit_close(&units->all.items[i]->split);
    di_split_files_close(&units->split_files);
    di_session_close(&units->file.session);
    di_session_close(&units->supplement.session);
    elf_end(units->supplement_elf);
}

const LineTable *di_unit_lines(Units *units, Unit *unit)
{
    if (!unit->has_lines && unit->line_table.kind != ATTRIBUTE_ABSENT)
        unit->lines = di_lines_read(units->arena, &units->line_sections, unit->line_table.number,
                                    unit->comp_dir, units->code);
    unit->has_lines = true;
    return &unit->lines;
}

/* Without its .dwo file a skeleton stands for itself: clang can put inlined calls there. */
static const UnitHeader *find_full_unit(Units *units, Unit *unit)
{
    Entry skeleton;
    if (!di_entry_read(unit->header.root, &skeleton) || !skeleton.dwo_name)
        return &unit->header;
    if (!di_split_unit_open(&units->split_files, &unit->header, &unit->split)) {
        unit->missing_dwo = skeleton.dwo_name;
        return &unit->header;
    }
    di_list_context_split(
        &unit->lists,
        di_list_sections(units->arena, units->elf, &unit->split.part, unit->header.version),
        &skeleton);
    return &unit->split.header;
}

const Scopes *di_unit_scopes(Units *units, Unit *unit)
{
    if (unit->has_scopes)
        return &unit->scopes;
    unit->has_scopes = true;
    const UnitHeader *header = find_full_unit(units, unit);
    const DwarfFile *file = header->root.file;
    size_t broken_walks = file->broken_walks;
    unit->full_root = header->root;
    unit->is_misread = di_session_misreads(&file->session, header->abbreviations);
    if (!unit->is_misread)
        unit->scopes = di_scopes_read(units->arena, header->root, &unit->lists, units->code);
    unit->is_damaged = file->broken_walks > broken_walks;
    return &unit->scopes;
}
