/* Why debug information is missing, and what to do about it. */
#include "dwarf/obstacles.h"

#include <string.h>

#include "dwarf/source/handle.h"

#define NO_INFORMATION "no debug information; build it with -g"
#define UNREADABLE                                                                                 \
    "debug information that cannot be read, being damaged or of an unknown kind; build it again "  \
    "with -gdwarf-4 or -gdwarf-5"

static const char *phrase(DebugInfo *info, const char *before, const char *name, const char *after)
{
    Text text;
    di_text_clear(&text);
    di_text_add(&text, before);
    di_text_add(&text, name);
    di_text_add(&text, after);
    const char *kept = di_text_keep(&info->arena, &info->spellings, &text);
    return kept ? kept : UNREADABLE;
}

const char *debuginfo_obstacle(DebugInfo *info)
{
    di_index(info);
    Elf *elf = info->units.elf;
    const char *link = di_separate_file_name(&info->arena, info->binary);
    if (!di_section_exists(elf, ".debug_info"))
        return link ? phrase(info, "its debug information in ", link,
                             ", which is missing or comes from another build; put that file "
                             "beside it")
                    : NO_INFORMATION;
    if (di_has_unreadable_compression(&info->arena, elf))
        return "compressed debug information that is damaged, or in a form other than zlib and "
               "zstd; "
               "link it with -Wl,--compress-debug-sections=none";
    return info->units.all.count == 0 || info->units.file.session.is_damaged ? UNREADABLE
                                                                             : NO_INFORMATION;
}

/* Types are what -g has over -g1 and -gline-tables-only. */
typedef struct {
    bool has_types, has_frames;
} Evidence;

static void gather_evidence(const Visit *node, void *context)
{
    Evidence *evidence = context;
    if (evidence->has_types)
        return;
    Entry entry;
    di_visit_read(node, &entry);
    evidence->has_types = entry.type.file || node->tag == DW_TAG_formal_parameter;
    evidence->has_frames |= entry.frame_base.kind != ATTRIBUTE_ABSENT;
    di_walk_on(node, gather_evidence, context);
}

/* A unit can be without types because its functions use none, as `void f(void) { g(); }`. gcc then
 * tells by the options that it notes, and clang by describing the functions' frames. */
static bool describes_variables(EntryRef root)
{
    Entry unit;
    Evidence evidence = {0};
    if (!di_entry_read(root, &unit))
        return false;
    di_walk(root, gather_evidence, &evidence);
    if (evidence.has_types || unit.tag == DW_TAG_partial_unit ||
        unit.language.number == DW_LANG_Mips_Assembler)
        return true;
    if (unit.producer && strncmp(unit.producer, "GNU ", strlen("GNU ")) == 0)
        return strstr(unit.producer, " -g") && !strstr(unit.producer, " -g1") &&
               !strstr(unit.producer, " -ggdb1");
    return evidence.has_frames;
}

static bool is_detailed(DebugInfo *info, EntryRef root)
{
    static char answers[2];
    if (!root.file)
        return false;
    char *known = di_memo_get(&root.file->detail, di_entry_key(root));
    if (!known) {
        known = &answers[describes_variables(root)];
        di_memo_put(&info->arena, &root.file->detail, di_entry_key(root), known);
    }
    return known == &answers[true];
}

/* After link-time optimisation, a function's code and its declaration are in different units. */
static EntryRef declaring_unit(const Unit *unit, uint64_t pc)
{
    const LexicalScope *scope = di_spans_find(&unit->scopes.innermost, pc);
    while (scope && scope->parent)
        scope = scope->parent;
    Entry function, root;
    EntryRef declaring = scope && di_entry_read_with_origins(scope->ref, &function)
                             ? di_entry_unit_root(function.self)
                             : (EntryRef){0};
    return di_entry_read(declaring, &root) && root.tag != DW_TAG_partial_unit ? declaring
                                                                              : unit->full_root;
}

static const char *obstacle_to_variables(DebugInfo *info, Unit *unit, uint64_t pc)
{
    di_unit_scopes(&info->units, unit);
    if (info->units.missing_supplement)
        return phrase(info, "part of its debug information in ", info->units.missing_supplement,
                      ", which is missing or comes from another build; restore that file, or "
                      "build without dwz");
    if (unit->missing_dwo)
        return phrase(info, "its variables in ", unit->missing_dwo,
                      ", which is missing or comes from another build; keep the .dwo files, or a "
                      ".dwp file made after the binary, or build without -gsplit-dwarf");
    if (unit->is_misread)
        return "so many names in one source file that libdwarf before 0.7 misreads them; build it "
               "with -gdwarf-4, or rts-offline with a newer libdwarf";
    if (unit->is_damaged)
        return UNREADABLE;
    return is_detailed(info, declaring_unit(unit, pc))
               ? NULL
               : "line numbers but no variables; build it with -g, not -g1 or -gline-tables-only";
}

DebugGap debuginfo_gap_at(DebugInfo *info, uint64_t pc)
{
    di_index(info);
    Unit *unit = di_spans_find(&info->units.by_address, pc);
    if (unit && di_unit_lines(&info->units, unit)->rows.count > 0)
        return (DebugGap){.obstacle = obstacle_to_variables(info, unit, pc), .has_lines = true};
    return (DebugGap){.obstacle = unit ? UNREADABLE : debuginfo_obstacle(info)};
}

void debuginfo_visit_functions(DebugInfo *info, FunctionVisitor *visit, void *context)
{
    di_index(info);
    for (size_t i = 0; i < info->symbols.functions.count; i++) {
        const Span *span = &info->symbols.functions.items[i];
        SourceSymbol *symbol = span->value;
        if (span->low == symbol->address)
            visit(&(FunctionSymbol){symbol->address, symbol->linkage_name,
                                    di_symbol_name(&info->arena, symbol), symbol->source_file},
                  context);
    }
}
