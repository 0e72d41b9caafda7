#include "dwarf/source/session.h"

#include <string.h>

#include "dwarf/source/abbreviations.h"

enum {
    MAX_SECTIONS = 10
};

/* Each list starts with the null section that libdwarf expects, then the essential one. */
static const char *const section_names[][MAX_SECTIONS] = {
    [SESSION_UNITS] = {"", ".debug_info", ".debug_abbrev", ".debug_types", ".debug_str",
                       ".debug_str_offsets", ".debug_addr", ".debug_line_str"},
    [SESSION_SPLIT_UNITS] = {"", ".debug_info.dwo", ".debug_abbrev.dwo", ".debug_types.dwo",
                             ".debug_str.dwo", ".debug_str_offsets.dwo"},
    [SESSION_EH_FRAME] = {"", ".eh_frame"},
    [SESSION_DEBUG_FRAME] = {"", ".debug_frame"},
};

typedef struct {
    const char *name;
    uint64_t address;
    Bytes contents;
} Section;

typedef struct {
    Section sections[MAX_SECTIONS];
    size_t count;
} Object;

#if HAVE_LIBDWARF_0X
#define HAVE_LIBDWARF_07 (DW_LIBDWARF_VERSION_MAJOR > 0 || DW_LIBDWARF_VERSION_MINOR >= 7)
#else
#define HAVE_LIBDWARF_07 0
#endif

#if HAVE_LIBDWARF_07
typedef Dwarf_Unsigned SectionIndex;
#else
typedef Dwarf_Half SectionIndex;
#endif

#if HAVE_LIBDWARF_0X
typedef Dwarf_Obj_Access_Interface_a Interface;
typedef Dwarf_Obj_Access_Section_a SectionInfo;
typedef Dwarf_Small ByteOrder;
#else
typedef Dwarf_Obj_Access_Interface Interface;
typedef Dwarf_Obj_Access_Section SectionInfo;
typedef Dwarf_Endianness ByteOrder;
#endif

static const Section *section_at(const Object *object, SectionIndex index, int *error)
{
    if (index < object->count)
        return &object->sections[index];
    *error = DW_DLE_MDE;
    return NULL;
}

static int describe_section(void *object, SectionIndex index, SectionInfo *info, int *error)
{
    const Section *section = section_at(object, index, error);
    if (!section)
        return DW_DLV_ERROR;
#if HAVE_LIBDWARF_0X
    *info = (SectionInfo){
        .as_name = section->name, .as_addr = section->address, .as_size = section->contents.size};
#else
    *info = (SectionInfo){
        .name = section->name, .addr = section->address, .size = section->contents.size};
#endif
    return DW_DLV_OK;
}

static int load_section(void *object, SectionIndex index, Dwarf_Small **data, int *error)
{
    const Section *section = section_at(object, index, error);
    if (!section)
        return DW_DLV_ERROR;
    *data = (Dwarf_Small *)section->contents.data;
    return DW_DLV_OK;
}

static Dwarf_Unsigned count_sections(void *object)
{
    return ((const Object *)object)->count;
}

static ByteOrder byte_order(void *object)
{
    (void)object;
#if HAVE_LIBDWARF_0X
    return DW_END_little;
#else
    return DW_OBJECT_LSB;
#endif
}

static Dwarf_Small offset_size(void *object)
{
    (void)object;
    return 4;
}

static Dwarf_Small pointer_size(void *object)
{
    (void)object;
    return 8;
}

#if HAVE_LIBDWARF_0X
/* libdwarf rejects sizes above this one, so it has to count inflated sections. */
static Dwarf_Unsigned file_size(void *context)
{
    const Object *object = context;
    Dwarf_Unsigned size = sizeof(Elf64_Ehdr);
    for (size_t i = 0; i < object->count; i++)
        size += object->sections[i].contents.size;
    return size;
}

static const Dwarf_Obj_Access_Methods_a methods = {
    .om_get_section_info = describe_section,
    .om_get_byte_order = byte_order,
    .om_get_length_size = offset_size,
    .om_get_pointer_size = pointer_size,
    .om_get_filesize = file_size,
    .om_get_section_count = count_sections,
    .om_load_section = load_section,
};
#else
static const Dwarf_Obj_Access_Methods methods = {
    .get_section_info = describe_section,
    .get_byte_order = byte_order,
    .get_length_size = offset_size,
    .get_pointer_size = pointer_size,
    .get_section_count = count_sections,
    .load_section = load_section,
};
#endif

static void gather_sections(Arena *arena, const FilePart *part, const char *const *names,
                            Object *object, Session *session)
{
    object->sections[object->count++].name = *names++;
    for (; *names; names++) {
        Section section = {.name = *names};
        section.contents = di_part_read(arena, part, *names, &section.address);
        if (strstr(*names, ".debug_abbrev")) {
            if (di_section_exists(part->elf, ".debug_sup"))
                section.contents = di_abbreviations_without_ref_sup(arena, section.contents);
            session->abbreviations = section.contents;
        }
        if (section.contents.size)
            object->sections[object->count++] = section;
    }
}

bool di_session_open(Arena *arena, Elf *elf, SessionKind kind, Session *session)
{
    return di_session_open_part(arena, &(FilePart){.elf = elf}, kind, session);
}

bool di_session_open_part(Arena *arena, const FilePart *part, SessionKind kind, Session *session)
{
    *session = (Session){0};
    if (!di_section_exists(part->elf, section_names[kind][1]))
        return false;
    Object *object = di_alloc(arena, 1, sizeof *object);
    Interface *interface = di_alloc(arena, 1, sizeof *interface);
    if (!object || !interface)
        return false;
    gather_sections(arena, part, section_names[kind], object, session);
    *interface = (Interface){object, &methods};
    unsigned group = kind == SESSION_SPLIT_UNITS ? DW_GROUPNUMBER_DWO : DW_GROUPNUMBER_BASE;
    return di_succeeded(session, dwarf_object_init_b(interface, NULL, NULL, group, &session->debug,
                                                     &session->error));
}

void di_session_close(Session *session)
{
    if (!session->debug)
        return;
#if HAVE_LIBDWARF_0X
    dwarf_object_finish(session->debug);
#else
    dwarf_object_finish(session->debug, &session->error);
#endif
    *session = (Session){0};
}

/* Before 0.7 it takes an index of three bytes for four. clang uses those once a unit has more than
 * 65,536 strings. */
bool di_session_misreads(const Session *session, uint64_t offset)
{
    return !HAVE_LIBDWARF_07 &&
           di_abbreviations_have_three_byte_index(di_bytes_from(session->abbreviations, offset));
}

bool di_succeeded(Session *session, int status)
{
    if (status == DW_DLV_ERROR && session->error)
        dwarf_dealloc_error(session->debug, session->error);
    session->error = NULL;
    return status == DW_DLV_OK;
}

CfaRule di_session_cfa_rule(Session *session, Dwarf_Fde fde, uint64_t pc)
{
#if HAVE_LIBDWARF_0X
    Dwarf_Unsigned has_offset = 0, reg = 0, offset = 0;
    Dwarf_Block expression = {0};
#else
    Dwarf_Signed has_offset = 0, reg = 0, offset = 0;
    Dwarf_Ptr expression = NULL;
#endif
    Dwarf_Small kind = 0;
    Dwarf_Addr row_pc = 0, next_pc = 0;
    Dwarf_Bool has_more_rows = false;
    if (!di_succeeded(session, dwarf_get_fde_info_for_cfa_reg3_b(
                                   fde, pc, &kind, &has_offset, &reg, &offset, &expression, &row_pc,
                                   &has_more_rows, &next_pc, &session->error)))
        return (CfaRule){0};
    return (CfaRule){.known = kind == DW_EXPR_OFFSET && has_offset,
                     .reg = (unsigned)reg,
                     .offset = (uint64_t)offset,
                     .next_pc = has_more_rows ? next_pc : 0};
}

void di_session_free_frames(Session *session, Dwarf_Cie *cies, Dwarf_Signed cie_count,
                            Dwarf_Fde *fdes, Dwarf_Signed fde_count)
{
#if HAVE_LIBDWARF_0X
    dwarf_dealloc_fde_cie_list(session->debug, cies, cie_count, fdes, fde_count);
#else
    dwarf_fde_cie_list_dealloc(session->debug, cies, cie_count, fdes, fde_count);
#endif
}
