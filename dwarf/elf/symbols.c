/* The symbol tables, with the versions of the dynamic symbols. */
#include "dwarf/elf/tables.h"

#define BAD_SYMBOLS "its symbol table is damaged"

enum {
    VERSION_LIMIT = 0x8000 /* the top bit of a version number only hides the symbol */
};

static const char *read_table(Image *image, uint32_t type, Symbols *symbols)
{
    GElf_Shdr header;
    Elf_Scn *section = next_section_of_type(image, NULL, type, &header);
    if (!section)
        return NULL;
    Elf_Data *data = elf_getdata(section, NULL);
    if (!data)
        return BAD_SYMBOLS;
    symbols->count = data->d_size / sizeof(Elf64_Sym);
    symbols->items = di_alloc(&image->arena, symbols->count + 1, sizeof(Symbol));
    if (!symbols->items)
        return IMAGE_NO_MEMORY;
    const char *file = "";
    for (size_t i = 0; i < symbols->count; i++) {
        GElf_Sym entry;
        const char *name = gelf_getsym(data, (int)i, &entry)
                               ? elf_strptr(image->elf, header.sh_link, entry.st_name)
                               : NULL;
        if (!name || entry.st_value + entry.st_size < entry.st_value)
            return BAD_SYMBOLS;
        if (GELF_ST_TYPE(entry.st_info) == STT_FILE)
            file = name;
        bool is_local = GELF_ST_BIND(entry.st_info) == STB_LOCAL;
        symbols->items[i] = (Symbol){.start = entry.st_value,
                                     .end = entry.st_value + entry.st_size,
                                     .name = name,
                                     .version = "",
                                     .file = is_local ? file : "",
                                     .type = GELF_ST_TYPE(entry.st_info),
                                     .binding = GELF_ST_BIND(entry.st_info),
                                     .visibility = GELF_ST_VISIBILITY(entry.st_other),
                                     .is_defined = entry.st_shndx != SHN_UNDEF,
                                     .is_absolute = entry.st_shndx == SHN_ABS};
    }
    return NULL;
}

static bool add_version(Image *image, SymbolVersion version, const char **name)
{
    *name = version.name;
    return !version.name || ARRAY_PUSH(&image->arena, &image->versions, version);
}

static bool read_defined_versions(Image *image, const char **names)
{
    GElf_Shdr header;
    Elf_Data *data = elf_getdata(next_section_of_type(image, NULL, SHT_GNU_verdef, &header), NULL);
    GElf_Verdef version;
    GElf_Verdaux first;
    for (size_t at = 0; data && at < data->d_size && gelf_getverdef(data, (int)at, &version);
         at += version.vd_next) {
        if (!(version.vd_flags & VER_FLG_BASE) &&
            gelf_getverdaux(data, (int)(at + version.vd_aux), &first) &&
            !add_version(
                image,
                (SymbolVersion){elf_strptr(image->elf, header.sh_link, first.vda_name), NULL},
                &names[version.vd_ndx % VERSION_LIMIT]))
            return false;
        if (version.vd_next == 0)
            break;
    }
    return true;
}

static bool read_needed_versions(Image *image, const char **names)
{
    GElf_Shdr header;
    Elf_Data *data = elf_getdata(next_section_of_type(image, NULL, SHT_GNU_verneed, &header), NULL);
    GElf_Verneed library;
    GElf_Vernaux version;
    for (size_t at = 0; data && at < data->d_size && gelf_getverneed(data, (int)at, &library);
         at += library.vn_next) {
        size_t next = at + library.vn_aux;
        const char *file = elf_strptr(image->elf, header.sh_link, library.vn_file);
        for (size_t i = 0; i < library.vn_cnt && gelf_getvernaux(data, (int)next, &version); i++) {
            SymbolVersion needed = {elf_strptr(image->elf, header.sh_link, version.vna_name),
                                    file ? file : ""};
            if (!add_version(image, needed, &names[version.vna_other % VERSION_LIMIT]))
                return false;
            if (version.vna_next == 0)
                break;
            next += version.vna_next;
        }
        if (library.vn_next == 0)
            break;
    }
    return true;
}

static const char *read_versions(Image *image)
{
    GElf_Shdr header;
    Elf_Data *data = elf_getdata(next_section_of_type(image, NULL, SHT_GNU_versym, &header), NULL);
    if (!data)
        return NULL;
    const char **names = di_alloc(&image->arena, VERSION_LIMIT, sizeof *names);
    if (!names || !read_defined_versions(image, names) || !read_needed_versions(image, names))
        return IMAGE_NO_MEMORY;
    GElf_Versym number;
    for (size_t i = 0; i < image->dynamic_symbols.count && gelf_getversym(data, (int)i, &number);
         i++) {
        Symbol *symbol = &image->dynamic_symbols.items[i];
        if (names[number % VERSION_LIMIT])
            symbol->version = names[number % VERSION_LIMIT];
        symbol->is_old_version = number >= VERSION_LIMIT;
    }
    return NULL;
}

const char *read_symbols(Image *image)
{
    const char *problem = read_table(image, SHT_SYMTAB, &image->symbols);
    problem = problem ? problem : read_table(image, SHT_DYNSYM, &image->dynamic_symbols);
    return problem ? problem : read_versions(image);
}
