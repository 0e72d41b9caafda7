#include "dwarf/source/entries.h"

#include <string.h>

#include "dwarf/source/attributes.h"

enum {
    MAX_NESTING = 512,
    MAX_ORIGINS = 8
};

static Dwarf_Die open_die(EntryRef ref)
{
    if (!ref.file)
        return NULL;
    Session *session = &ref.file->session;
    Dwarf_Die die = NULL;
    int status =
        dwarf_offdie_b(session->debug, ref.offset, ref.in_debug_info, &die, &session->error);
    return di_succeeded(session, status) ? die : NULL;
}

static bool identify(Visit *node)
{
    Session *session = &node->ref.file->session;
    Dwarf_Off offset;
    Dwarf_Half tag;
    if (!di_succeeded(session, dwarf_dieoffset(node->die, &offset, &session->error)) ||
        !di_succeeded(session, dwarf_tag(node->die, &tag, &session->error)))
        return false;
    node->ref.offset = offset;
    node->tag = tag;
    return true;
}

bool di_next_unit(DwarfFile *file, UnitHeader *header)
{
    Session *session = &file->session;
    for (;;) {
        Dwarf_Unsigned length, type_offset, next;
        Dwarf_Half version, address_size, offset_size, extension_size, kind;
        Dwarf_Off abbreviations;
        Dwarf_Sig8 id = {{0}};
        int status = dwarf_next_cu_header_d(session->debug, true, &length, &version, &abbreviations,
                                            &address_size, &offset_size, &extension_size, &id,
                                            &type_offset, &next, &kind, &session->error);
        session->is_damaged |= status == DW_DLV_ERROR;
        if (!di_succeeded(session, status))
            return false;
        Visit root = {.ref = {.file = file, .in_debug_info = true}};
        if (kind == DW_UT_type || kind == DW_UT_split_type ||
            !di_succeeded(
                session, dwarf_siblingof_b(session->debug, NULL, true, &root.die, &session->error)))
            continue;
        bool is_readable = identify(&root);
        dwarf_dealloc_die(root.die);
        if (is_readable) {
            *header = (UnitHeader){.root = root.ref,
                                   .version = version,
                                   .offset_size = offset_size,
                                   .bytes = length,
                                   .abbreviations = abbreviations};
            memcpy(&header->dwo_id, &id, sizeof header->dwo_id);
            return true;
        }
    }
}

DwarfFile *di_type_unit_file(DwarfFile *from, uint64_t signature)
{
    Package *package = from->package;
    if (!package)
        return from;
    DwarfFile *file = di_memo_get(&package->by_signature, signature);
    if (!file) {
        file = di_alloc(package->arena, 1, sizeof *file);
        if (!file || !ARRAY_PUSH(package->arena, &package->type_units, file))
            return NULL;
        di_memo_put(package->arena, &package->by_signature, signature, file);
        file->package = package;
        FilePart part = di_package_type_unit(package->arena, package->elf, signature);
        di_session_open_part(package->arena, &part, SESSION_SPLIT_UNITS, &file->session);
    }
    return file->session.debug ? file : NULL;
}

void di_package_close(Package *package)
{
    for (size_t i = 0; i < package->type_units.count; i++)
        di_session_close(&package->type_units.items[i]->session);
    elf_end(package->elf);
}

uint64_t di_entry_key(EntryRef ref)
{
    return ref.offset << 1 | ref.in_debug_info;
}

void di_visit_read(const Visit *node, Entry *entry)
{
    *entry = (Entry){.self = node->ref, .tag = node->tag};
    di_read_attributes(node->die, entry);
}

bool di_entry_read(EntryRef ref, Entry *entry)
{
    Visit node = {.ref = ref, .die = open_die(ref)};
    if (!node.die)
        return false;
    bool is_readable = identify(&node);
    if (is_readable)
        di_visit_read(&node, entry);
    dwarf_dealloc_die(node.die);
    return is_readable;
}

bool di_entry_read_with_origins(EntryRef ref, Entry *entry)
{
    if (!di_entry_read(ref, entry))
        return false;
    Entry origin = *entry;
    for (int i = 0; i < MAX_ORIGINS; i++) {
        if (!di_entry_read(origin.origin.file ? origin.origin : origin.signature, &origin))
            break;
        entry->self = origin.self;
        if (!entry->name)
            entry->name = origin.name;
        if (!entry->linkage_name)
            entry->linkage_name = origin.linkage_name;
        if (!entry->type.file)
            entry->type = origin.type;
        if (entry->decl_line.kind == ATTRIBUTE_ABSENT)
            entry->decl_line = origin.decl_line;
    }
    return true;
}

EntryRef di_entry_unit_root(EntryRef ref)
{
    Dwarf_Die die = open_die(ref);
    if (!die)
        return (EntryRef){0};
    Session *session = &ref.file->session;
    Dwarf_Off offset;
    bool found = di_succeeded(session, dwarf_CU_dieoffset_given_die(die, &offset, &session->error));
    dwarf_dealloc_die(die);
    return found ? (EntryRef){ref.file, offset, ref.in_debug_info} : (EntryRef){0};
}

void di_walk(EntryRef parent, Visitor *visit, void *context)
{
    uint64_t last_offset = parent.offset;
    Visit node = {.ref = parent, .last_offset = &last_offset, .die = open_die(parent)};
    if (!node.die)
        return;
    di_walk_on(&node, visit, context);
    dwarf_dealloc_die(node.die);
}

static bool has_stepped(DwarfFile *file, int status)
{
    file->broken_walks += status == DW_DLV_ERROR;
    return di_succeeded(&file->session, status);
}

void di_walk_on(const Visit *parent, Visitor *visit, void *context)
{
    DwarfFile *file = parent->ref.file;
    Session *session = &file->session;
    Visit child = {
        .ref = parent->ref, .depth = parent->depth + 1, .last_offset = parent->last_offset};
    bool more = child.depth < MAX_NESTING &&
                has_stepped(file, dwarf_child(parent->die, &child.die, &session->error));
    while (more) {
        Dwarf_Die sibling = NULL;
        /* A damaged DW_AT_sibling can point backwards. */
        more = identify(&child) && child.ref.offset > *child.last_offset;
        if (more) {
            *child.last_offset = child.ref.offset;
            visit(&child, context);
            more = has_stepped(file,
                               dwarf_siblingof_b(session->debug, child.die, child.ref.in_debug_info,
                                                 &sibling, &session->error));
        }
        dwarf_dealloc_die(child.die);
        child.die = sibling;
    }
}
