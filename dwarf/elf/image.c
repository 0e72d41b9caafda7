#include "dwarf/elf/image.h"

#include <string.h>

#include "dwarf/abi.h"
#include "dwarf/elf/tables.h"
#include "dwarf/support/extent.h"

#define CUT_SHORT "it is cut short, as if still being written; let the build finish"
#define MAX_ADDRESS (1ULL << 40)

static const char *add_segment(Image *image, const GElf_Phdr *header, Bytes file)
{
    Bytes rest = di_bytes_from(file, header->p_offset);
    Segment segment = {header->p_vaddr, header->p_vaddr + header->p_memsz,
                       di_take_bytes(&rest, header->p_filesz), header->p_flags, header->p_align};
    bool has_content = header->p_type == PT_LOAD || header->p_type == PT_TLS;
    if (has_content && header->p_filesz > 0 && rest.overrun)
        return CUT_SHORT;
    if (has_content && (header->p_vaddr >= MAX_ADDRESS || header->p_memsz >= MAX_ADDRESS ||
                        header->p_filesz > header->p_memsz))
        return "a segment has impossible bounds";
    switch (header->p_type) {
    case PT_LOAD:
        return ARRAY_PUSH(&image->arena, &image->segments, segment) ? NULL : IMAGE_NO_MEMORY;
    case PT_TLS:
        image->thread_local_block = segment;
        break;
    case PT_GNU_RELRO:
        image->read_only_after_load = segment;
        break;
    case PT_GNU_EH_FRAME:
        image->has_unwind_index = true;
        break;
    case PT_GNU_STACK:
        image->stack_flags = header->p_flags;
        image->stack_size = header->p_memsz;
        break;
    case PT_INTERP:
        image->interpreter = di_take_string(&segment.bytes);
        return image->interpreter ? NULL : CUT_SHORT;
    default:
        break;
    }
    return NULL;
}

static const char *read_segments(Image *image, Bytes file)
{
    size_t count;
    if (elf_getphdrnum(image->elf, &count) != 0)
        return CUT_SHORT;
    for (size_t i = 0; i < count; i++) {
        GElf_Phdr header;
        const char *problem = gelf_getphdr(image->elf, (int)i, &header)
                                  ? add_segment(image, &header, file)
                                  : CUT_SHORT;
        if (problem)
            return problem;
    }
    extents_sort(EXTENTS(image->segments));
    return image->segments.count ? NULL : "it has nothing to load";
}

static const char *read_sections(Image *image)
{
    size_t names, file_size = 0;
    elf_rawfile(image->elf, &file_size);
    if (elf_getshdrstrndx(image->elf, &names) != 0)
        return CUT_SHORT;
    for (Elf_Scn *each = NULL; (each = elf_nextscn(image->elf, each));) {
        GElf_Shdr header;
        const char *name =
            gelf_getshdr(each, &header) ? elf_strptr(image->elf, names, header.sh_name) : NULL;
        if (!name)
            return CUT_SHORT;
        bool takes_no_room = header.sh_type == SHT_NOBITS && (header.sh_flags & SHF_TLS);
        if (!(header.sh_flags & SHF_ALLOC) || header.sh_size == 0 || takes_no_room)
            continue;
        if (header.sh_addr >= MAX_ADDRESS || header.sh_size >= MAX_ADDRESS ||
            (header.sh_type != SHT_NOBITS && header.sh_size > file_size))
            return "a section has impossible bounds";
        Section section = {header.sh_addr, header.sh_addr + header.sh_size, name, header.sh_type,
                           header.sh_flags};
        if (!ARRAY_PUSH(&image->arena, &image->sections, section))
            return IMAGE_NO_MEMORY;
    }
    extents_sort(EXTENTS(image->sections));
    return image->sections.count ? NULL
                                 : "it has no section headers, or is cut short; link it again";
}

Elf_Scn *next_section_of_type(const Image *image, Elf_Scn *section, uint32_t type,
                              GElf_Shdr *header)
{
    while ((section = elf_nextscn(image->elf, section)))
        if (gelf_getshdr(section, header) && header->sh_type == type)
            break;
    return section;
}

static const char *why_not_elf(const void *bytes, size_t size)
{
    if (size >= 2 && memcmp(bytes, "#!", 2) == 0)
        return "it is a script, not an ELF file; name the binary that it runs (libtool's is in "
               ".libs)";
    if (size >= SELFMAG && memcmp(bytes, ELFMAG, SELFMAG) == 0)
        return CUT_SHORT;
    /* A linker writes the header last. */
    if (size == 0 || *(const char *)bytes == '\0')
        return "it is not an ELF file, or not yet; let the build finish";
    return "it is not an ELF file; a linked program or shared library belongs here";
}

const char *image_open(Image *image, void *bytes, size_t size)
{
    *image = (Image){.interpreter = "", .stack_flags = PF_R | PF_W | PF_X};
    elf_version(EV_CURRENT);
    image->elf = size ? elf_memory(bytes, size) : NULL;
    GElf_Ehdr header;
    if (!image->elf || elf_kind(image->elf) != ELF_K_ELF || !gelf_getehdr(image->elf, &header))
        return why_not_elf(bytes, size);
    if (header.e_ident[EI_CLASS] != ELFCLASS64)
        return "it is a 32-bit file, not for " ABI_NAME "; build it with -m64";
    if (header.e_machine != ABI_MACHINE || header.e_ident[EI_DATA] != ELFDATA2LSB)
        return "it is not for " ABI_NAME ", but for another processor; build it for this one";
    if (header.e_type != ET_EXEC && header.e_type != ET_DYN)
        return "it is neither a program nor a shared library; link it first";
    image->is_fixed = header.e_type == ET_EXEC;
    image->entry = header.e_entry;

    static const char *(*const steps[])(Image *) = {read_sections,        read_symbols,
                                                    read_dynamic_entries, read_relocations,
                                                    read_functions,       group_call_sites};
    const char *problem = read_segments(image, (Bytes){bytes, size, false});
    for (size_t i = 0; !problem && i < sizeof steps / sizeof *steps; i++)
        problem = steps[i](image);
    return problem;
}

void image_close(Image *image)
{
    elf_end(image->elf);
    di_arena_release(&image->arena);
}

const Segment *image_segment_at(const Image *image, uint64_t address)
{
    return extents_find(EXTENTS(image->segments), address);
}

const Section *image_section_at(const Image *image, uint64_t address)
{
    return extents_find(EXTENTS(image->sections), address);
}

const FunctionRange *image_function_at(const Image *image, uint64_t address)
{
    return extents_find(EXTENTS(image->functions), address);
}

bool image_starts_function(const Image *image, uint64_t address)
{
    const FunctionRange *function = image_function_at(image, address);
    return function && function->start == address;
}

const Relocation *image_relocation_at(const Image *image, uint64_t address)
{
    return extents_find(EXTENTS(image->relocations), address);
}

bool image_may_hold_address(const Image *image, uint64_t place)
{
    if (image->kept_relocations.count == 0 || extents_find(EXTENTS(image->kept_relocations), place))
        return true;
    /* These the linker fills in by itself. */
    return section_is_got(image_section_at(image, place));
}

bool section_is_got(const Section *section)
{
    return section && strncmp(section->name, ".got", strlen(".got")) == 0;
}

uint64_t image_dynamic_value(const Image *image, int64_t tag)
{
    for (size_t i = 0; i < image->dynamic.count; i++)
        if (image->dynamic.items[i].tag == tag)
            return image->dynamic.items[i].value;
    return 0;
}

bool section_is_stubs(const Section *section)
{
    return section && (strcmp(section->name, ".plt") == 0 || strcmp(section->name, ".iplt") == 0 ||
                       strncmp(section->name, ".plt.", 5) == 0);
}

const Section *image_section_named(const Image *image, const char *name)
{
    for (size_t i = 0; i < image->sections.count; i++)
        if (strcmp(image->sections.items[i].name, name) == 0)
            return &image->sections.items[i];
    return NULL;
}

Bytes image_bytes_at(const Image *image, uint64_t address)
{
    const Segment *segment = image_segment_at(image, address);
    if (!segment || address - segment->start >= segment->bytes.size)
        return (Bytes){0};
    return di_bytes_from(segment->bytes, address - segment->start);
}

bool image_read(const Image *image, uint64_t address, void *bytes, size_t size)
{
    const Segment *segment = image_segment_at(image, address);
    if (!segment || size > segment->end - address)
        return false;
    Bytes stored = image_bytes_at(image, address);
    memset(bytes, 0, size);
    if (stored.size > 0)
        memcpy(bytes, stored.data, stored.size < size ? stored.size : size);
    return true;
}

bool image_is_writable(const Image *image, uint64_t address)
{
    const Segment *segment = image_segment_at(image, address);
    const Segment *frozen = &image->read_only_after_load;
    return segment && (segment->flags & PF_W) &&
           (address < frozen->start || address >= frozen->end);
}
