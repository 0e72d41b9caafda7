#include "dwarf/source/attributes.h"

#include <string.h>

typedef struct {
    DwarfFile *file;
    Session *session;
    Dwarf_Attribute handle;
    Dwarf_Half form;
} Attribute;

/* libdwarf is never shown the supplement, and would make up a text for these. */
static const char *read_supplement_string(Attribute attribute)
{
    Dwarf_Off offset;
    if (!di_succeeded(attribute.session,
                      dwarf_global_formref(attribute.handle, &offset, &attribute.session->error)))
        return NULL;
    Bytes strings = di_bytes_from(attribute.file->supplement_strings, offset);
    const char *string = di_take_string(&strings);
    return string && *string ? string : NULL;
}

static const char *read_string(Attribute attribute)
{
    if (attribute.form == DW_FORM_GNU_strp_alt || attribute.form == DW_FORM_strp_sup)
        return read_supplement_string(attribute);
    char *string = NULL;
    int status = dwarf_formstring(attribute.handle, &string, &attribute.session->error);
    return di_succeeded(attribute.session, status) && string && *string ? string : NULL;
}

static EntryRef read_signature(Attribute attribute)
{
    Dwarf_Sig8 signature;
    if (!di_succeeded(attribute.session,
                      dwarf_formsig8(attribute.handle, &signature, &attribute.session->error)))
        return (EntryRef){0};
    uint64_t number;
    memcpy(&number, &signature, sizeof number);
    DwarfFile *file = di_type_unit_file(attribute.file, number);
    if (!file)
        return (EntryRef){0};
    Session *session = &file->session;
    Dwarf_Die die;
    Dwarf_Bool in_debug_info;
    if (!di_succeeded(session, dwarf_find_die_given_sig8(session->debug, &signature, &die,
                                                         &in_debug_info, &session->error)))
        return (EntryRef){0};
    Dwarf_Off offset;
    bool found = di_succeeded(session, dwarf_dieoffset(die, &offset, &session->error));
    dwarf_dealloc_die(die);
    return found ? (EntryRef){file, offset, in_debug_info} : (EntryRef){0};
}

typedef int NumberReader(Dwarf_Attribute, Dwarf_Unsigned *, Dwarf_Error *);

static EntryRef read_supplement_reference(Attribute attribute, NumberReader *reader)
{
    Dwarf_Unsigned offset;
    if (!di_succeeded(attribute.session,
                      reader(attribute.handle, &offset, &attribute.session->error)))
        return (EntryRef){0};
    return (EntryRef){attribute.file->supplement, offset, true};
}

static EntryRef read_reference(Attribute attribute, EntryRef from)
{
    Session *session = attribute.session;
    Dwarf_Off offset;
    switch (attribute.form) {
    case DW_FORM_ref_sig8:
        return read_signature(attribute);
    case DW_FORM_ref_addr:
    case DW_FORM_ref1:
    case DW_FORM_ref2:
    case DW_FORM_ref4:
    case DW_FORM_ref8:
    case DW_FORM_ref_udata:
        if (!di_succeeded(session,
                          dwarf_global_formref(attribute.handle, &offset, &session->error)))
            return (EntryRef){0};
        return (EntryRef){from.file, offset,
                          from.in_debug_info || attribute.form == DW_FORM_ref_addr};
    case DW_FORM_GNU_ref_alt:
        return read_supplement_reference(attribute, dwarf_global_formref);
    case DW_FORM_data4: /* see di_abbreviations_without_ref_sup */
    case DW_FORM_data8:
        return read_supplement_reference(attribute, dwarf_formudata);
    default:
        return (EntryRef){0};
    }
}

static AttributeValue read_expression(Attribute attribute)
{
    Session *session = attribute.session;
    Dwarf_Block copy = {0}, *block;
    if (attribute.form == DW_FORM_exprloc) {
        if (!di_succeeded(session, dwarf_formexprloc(attribute.handle, &copy.bl_len, &copy.bl_data,
                                                     &session->error)))
            return (AttributeValue){0};
    } else {
        if (!di_succeeded(session, dwarf_formblock(attribute.handle, &block, &session->error)))
            return (AttributeValue){0};
        copy = *block;
        dwarf_dealloc(session->debug, block, DW_DLA_BLOCK);
    }
    return (AttributeValue){.kind = ATTRIBUTE_EXPRESSION,
                            .expression = {.data = copy.bl_data, .size = copy.bl_len}};
}

static AttributeValue read_number(Attribute attribute, AttributeKind kind, NumberReader *reader)
{
    Dwarf_Unsigned number;
    if (!di_succeeded(attribute.session,
                      reader(attribute.handle, &number, &attribute.session->error)))
        return (AttributeValue){0};
    return (AttributeValue){.kind = kind, .number = number};
}

static int read_signed(Dwarf_Attribute handle, Dwarf_Unsigned *number, Dwarf_Error *error)
{
    return dwarf_formsdata(handle, (Dwarf_Signed *)number, error);
}

static AttributeValue read_value(Attribute attribute)
{
    switch (attribute.form) {
    case DW_FORM_data1:
    case DW_FORM_data2:
    case DW_FORM_data4:
    case DW_FORM_data8:
    case DW_FORM_udata:
        return read_number(attribute, ATTRIBUTE_CONSTANT, dwarf_formudata);
    case DW_FORM_sdata:
    case DW_FORM_implicit_const:
        return read_number(attribute, ATTRIBUTE_CONSTANT, read_signed);
    case DW_FORM_addr:
        return read_number(attribute, ATTRIBUTE_ADDRESS, dwarf_formaddr);
    case DW_FORM_addrx:
    case DW_FORM_addrx1:
    case DW_FORM_addrx2:
    case DW_FORM_addrx3:
    case DW_FORM_addrx4:
    case DW_FORM_GNU_addr_index:
        return read_number(attribute, ATTRIBUTE_ADDRESS_INDEX, dwarf_get_debug_addr_index);
    case DW_FORM_sec_offset:
        return read_number(attribute, ATTRIBUTE_SECTION_OFFSET, dwarf_global_formref);
    case DW_FORM_loclistx:
    case DW_FORM_rnglistx:
        return read_number(attribute, ATTRIBUTE_LIST_INDEX, dwarf_formudata);
    case DW_FORM_exprloc:
    case DW_FORM_block:
    case DW_FORM_block1:
    case DW_FORM_block2:
    case DW_FORM_block4:
        return read_expression(attribute);
    default:
        return (AttributeValue){.kind = ATTRIBUTE_OTHER};
    }
}

static AttributeValue *value_field(Entry *entry, unsigned name)
{
    switch (name) {
    case DW_AT_low_pc:
        return &entry->low_pc;
    case DW_AT_high_pc:
        return &entry->high_pc;
    case DW_AT_ranges:
        return &entry->ranges;
    case DW_AT_location:
        return &entry->location;
    case DW_AT_frame_base:
        return &entry->frame_base;
    case DW_AT_call_file:
        return &entry->call_file;
    case DW_AT_call_line:
        return &entry->call_line;
    case DW_AT_decl_line:
        return &entry->decl_line;
    case DW_AT_encoding:
        return &entry->encoding;
    case DW_AT_byte_size:
        return &entry->byte_size;
    case DW_AT_count:
        return &entry->count;
    case DW_AT_upper_bound:
        return &entry->upper_bound;
    case DW_AT_data_member_location:
        return &entry->member_location;
    case DW_AT_bit_size:
        return &entry->bit_size;
    case DW_AT_bit_offset:
        return &entry->bit_offset;
    case DW_AT_data_bit_offset:
        return &entry->data_bit_offset;
    case DW_AT_stmt_list:
        return &entry->line_table;
    case DW_AT_language:
        return &entry->language;
    case DW_AT_GNU_dwo_id:
        return &entry->dwo_id;
    case DW_AT_GNU_addr_base:
    case DW_AT_addr_base:
        return &entry->addr_base;
    case DW_AT_rnglists_base:
        return &entry->rnglists_base;
    case DW_AT_loclists_base:
        return &entry->loclists_base;
    case DW_AT_GNU_ranges_base:
        return &entry->gnu_ranges_base;
    default:
        return NULL;
    }
}

static void store_attribute(Attribute attribute, unsigned name, Entry *entry)
{
    AttributeValue *field;
    switch (name) {
    case DW_AT_name:
        entry->name = read_string(attribute);
        break;
    case DW_AT_linkage_name:
    case DW_AT_MIPS_linkage_name:
        entry->linkage_name = read_string(attribute);
        break;
    case DW_AT_comp_dir:
        entry->comp_dir = read_string(attribute);
        break;
    case DW_AT_producer:
        entry->producer = read_string(attribute);
        break;
    case DW_AT_dwo_name:
    case DW_AT_GNU_dwo_name:
        entry->dwo_name = read_string(attribute);
        break;
    case DW_AT_type:
        entry->type = read_reference(attribute, entry->self);
        break;
    case DW_AT_abstract_origin:
    case DW_AT_specification:
        entry->origin = read_reference(attribute, entry->self);
        break;
    case DW_AT_signature:
        entry->signature = read_reference(attribute, entry->self);
        break;
    case DW_AT_declaration:
        entry->is_declaration = true;
        break;
    default:
        field = value_field(entry, name);
        if (field)
            *field = read_value(attribute);
    }
}

void di_read_attributes(Dwarf_Die die, Entry *entry)
{
    Session *session = &entry->self.file->session;
    Dwarf_Attribute *handles;
    Dwarf_Signed count;
    if (!di_succeeded(session, dwarf_attrlist(die, &handles, &count, &session->error)))
        return;
    for (Dwarf_Signed i = 0; i < count; i++) {
        Attribute attribute = {.file = entry->self.file, .session = session, .handle = handles[i]};
        Dwarf_Half name;
        if (di_succeeded(session, dwarf_whatattr(handles[i], &name, &session->error)) &&
            di_succeeded(session, dwarf_whatform(handles[i], &attribute.form, &session->error)))
            store_attribute(attribute, name, entry);
        dwarf_dealloc_attribute(handles[i]);
    }
    dwarf_dealloc(session->debug, handles, DW_DLA_LIST);
}
