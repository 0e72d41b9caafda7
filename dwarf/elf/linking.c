/* The dynamic section and the relocations that the loader applies. */
#include "dwarf/abi.h"
#include "dwarf/elf/tables.h"
#include "dwarf/support/extent.h"

#define BAD_RELOCATIONS "its relocations are damaged"

enum {
    WORD = 8,
    PACKED_RELATIVE_SECTION = 19 /* SHT_RELR */
};

static bool names_string(int64_t tag)
{
    return tag == DT_NEEDED || tag == DT_SONAME || tag == DT_RPATH || tag == DT_RUNPATH ||
           tag == DT_AUDIT || tag == DT_DEPAUDIT || tag == DT_FILTER || tag == DT_AUXILIARY;
}

const char *read_dynamic_entries(Image *image)
{
    GElf_Shdr header;
    Elf_Data *data = elf_getdata(next_section_of_type(image, NULL, SHT_DYNAMIC, &header), NULL);
    GElf_Dyn raw;
    for (int i = 0; data && gelf_getdyn(data, i, &raw) && raw.d_tag != DT_NULL; i++) {
        DynamicEntry entry = {raw.d_tag, raw.d_un.d_val, NULL};
        if (names_string(entry.tag) &&
            !(entry.text = elf_strptr(image->elf, header.sh_link, entry.value)))
            return "its dynamic section is damaged";
        if (!ARRAY_PUSH(&image->arena, &image->dynamic, entry))
            return IMAGE_NO_MEMORY;
    }
    return NULL;
}

static const char *add_relocation(Image *image, Relocation relocation)
{
    const Segment *segment = image_segment_at(image, relocation.start);
    if (!segment)
        return relocation.start == relocation.end ? NULL : BAD_RELOCATIONS;
    if (!(segment->flags & PF_W))
        return "it has relocations in read-only code or data";
    return ARRAY_PUSH(&image->arena, &image->relocations, relocation) ? NULL : IMAGE_NO_MEMORY;
}

static bool kind_of(uint32_t type, RelocationKind *kind)
{
    static const struct {
        uint32_t type;
        RelocationKind kind;
    } kinds[] = {
        {ABI_RELOCATION_RELATIVE, RELOCATION_RELATIVE},
        {ABI_RELOCATION_IRELATIVE, RELOCATION_RESOLVED},
        {ABI_RELOCATION_WORD, RELOCATION_SYMBOL},
        {ABI_RELOCATION_GLOB_DAT, RELOCATION_SYMBOL},
        {ABI_RELOCATION_JUMP_SLOT, RELOCATION_SYMBOL},
        {ABI_RELOCATION_COPY, RELOCATION_COPY},
        {ABI_RELOCATION_DTPMOD, RELOCATION_TLS_MODULE},
        {ABI_RELOCATION_DTPOFF, RELOCATION_TLS_OFFSET},
        {ABI_RELOCATION_TPOFF, RELOCATION_TLS_FROM_THREAD},
        {ABI_RELOCATION_TLSDESC, RELOCATION_TLS_DESCRIPTOR},
    };
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        if (kinds[i].type == type) {
            *kind = kinds[i].kind;
            return true;
        }
    }
    return false;
}

static const char *add_explicit(Image *image, const GElf_Rela *raw)
{
    Relocation relocation = {raw->r_offset, raw->r_offset + WORD, .addend = raw->r_addend};
    size_t index = GELF_R_SYM(raw->r_info);
    if (GELF_R_TYPE(raw->r_info) == ABI_RELOCATION_NONE)
        return NULL;
    if (!kind_of(GELF_R_TYPE(raw->r_info), &relocation.kind))
        return "it has a relocation of an unknown type";
    bool needs_symbol = relocation.kind == RELOCATION_SYMBOL || relocation.kind == RELOCATION_COPY;
    if (index ? index >= image->dynamic_symbols.count : needs_symbol)
        return BAD_RELOCATIONS;
    Symbol *symbol = index ? &image->dynamic_symbols.items[index] : NULL;
    relocation.symbol = symbol;
    Lookup lookup = GELF_R_TYPE(raw->r_info) == ABI_RELOCATION_JUMP_SLOT ? LOOKUP_LAZY
                    : relocation.kind == RELOCATION_TLS_FROM_THREAD      ? LOOKUP_STATIC_TLS
                                                                         : LOOKUP_AT_LOAD;
    if (symbol && symbol->lookup < lookup)
        symbol->lookup = lookup;
    if (relocation.kind == RELOCATION_COPY)
        relocation.end = relocation.start + (symbol->end - symbol->start);
    else if (relocation.kind == RELOCATION_TLS_DESCRIPTOR)
        relocation.end += WORD;
    return add_relocation(image, relocation);
}

static const char *add_implicit(Image *image, uint64_t place)
{
    Relocation relocation = {place, place + WORD, RELOCATION_RELATIVE, NULL, 0};
    if (!image_read(image, place, &relocation.addend, WORD))
        return BAD_RELOCATIONS;
    return add_relocation(image, relocation);
}

/* An even word is an address; an odd one is a bitmap of the 63 words that come next. */
static const char *read_packed(Image *image, const GElf_Shdr *header)
{
    Bytes all = image_bytes_at(image, header->sh_addr);
    Bytes words = di_take_bytes(&all, header->sh_size);
    const char *problem = all.overrun ? BAD_RELOCATIONS : NULL;
    for (uint64_t next = 0; !problem && words.size >= WORD;) {
        uint64_t word = di_take_unsigned(&words, WORD);
        if (word % 2 == 0) {
            problem = add_implicit(image, word);
            next = word + WORD;
            continue;
        }
        for (unsigned bit = 1; !problem && bit < 64; bit++, next += WORD)
            problem = word >> bit & 1 ? add_implicit(image, next) : NULL;
    }
    return problem;
}

static const char *read_kept(Image *image, Elf_Scn *section, const GElf_Shdr *header)
{
    GElf_Shdr target;
    if (!image->is_fixed || !gelf_getshdr(elf_getscn(image->elf, header->sh_info), &target) ||
        !(target.sh_flags & SHF_ALLOC))
        return NULL;
    Elf_Data *data = elf_getdata(section, NULL);
    GElf_Rela raw;
    for (int i = 0; data && gelf_getrela(data, i, &raw); i++) {
        Relocation place = {.start = raw.r_offset, .end = raw.r_offset + 1};
        if (!ARRAY_PUSH(&image->arena, &image->kept_relocations, place))
            return IMAGE_NO_MEMORY;
    }
    return NULL;
}

const char *read_relocations(Image *image)
{
    const char *problem = NULL;
    GElf_Shdr header;
    Elf_Scn *section = NULL;
    while (!problem && (section = next_section_of_type(image, section, SHT_RELA, &header))) {
        if (!(header.sh_flags & SHF_ALLOC)) {
            problem = read_kept(image, section, &header);
            continue;
        }
        Elf_Data *data = elf_getdata(section, NULL);
        problem = data ? NULL : BAD_RELOCATIONS;
        GElf_Rela raw;
        for (int i = 0; !problem && gelf_getrela(data, i, &raw); i++)
            problem = add_explicit(image, &raw);
    }
    if (!problem && next_section_of_type(image, NULL, PACKED_RELATIVE_SECTION, &header))
        problem = read_packed(image, &header);
    if (!problem && next_section_of_type(image, NULL, SHT_REL, &header))
        problem = "it has relocations without addends";
    extents_sort(EXTENTS(image->relocations));
    extents_sort(EXTENTS(image->kept_relocations));

    /* A copy's aliases are copies too. */
    for (size_t i = 0; i < image->dynamic_symbols.count; i++) {
        Symbol *symbol = &image->dynamic_symbols.items[i];
        const Relocation *there = image_relocation_at(image, symbol->start);
        symbol->is_copy = symbol->is_defined && symbol->type != STT_TLS && there &&
                          there->kind == RELOCATION_COPY;
    }
    return problem;
}
