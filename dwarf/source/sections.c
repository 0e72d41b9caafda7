#include "dwarf/source/sections.h"

#include <endian.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

enum {
    COMPRESSED_BY_ZSTD = 2 /* ELFCOMPRESS_ZSTD, which older headers lack */
};

Elf *di_elf_open(const char *path)
{
    if (!path || elf_version(EV_CURRENT) == EV_NONE)
        return NULL;
    /* Paths come out of the files we read, and opening a FIFO would otherwise wait. */
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (descriptor < 0)
        return NULL;
    struct stat status;
    Elf *elf = NULL;
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode))
        elf = elf_begin(descriptor, ELF_C_READ_MMAP, NULL);
    if (elf && (elf_kind(elf) != ELF_K_ELF || elf_cntl(elf, ELF_C_FDREAD) != 0)) {
        elf_end(elf);
        elf = NULL;
    }
    close(descriptor);
    return elf;
}

typedef struct {
    Elf_Scn *handle;
    GElf_Shdr header;
    bool is_zdebug; /* compressed the old way, which renames .debug_x to .zdebug_x */
} Section;

/* Takes the last of several sections with one name: in a .dwo file, gcc puts each type unit in
 * a section of its own, ahead of the compilation unit. */
static Section find_section(Elf *elf, const char *wanted)
{
    Section found = {0}, section = {0};
    size_t names;
    if (!elf || elf_getshdrstrndx(elf, &names) != 0)
        return found;
    while ((section.handle = elf_nextscn(elf, section.handle))) {
        if (!gelf_getshdr(section.handle, &section.header) || section.header.sh_type == SHT_NOBITS)
            continue;
        const char *name = elf_strptr(elf, names, section.header.sh_name);
        if (!name)
            continue;
        section.is_zdebug = strncmp(name, ".zdebug", strlen(".zdebug")) == 0;
        if (section.is_zdebug ? strcmp(name + 2, wanted + 1) == 0 : strcmp(name, wanted) == 0)
            found = section;
    }
    return found;
}

bool di_section_exists(Elf *elf, const char *name)
{
    return find_section(elf, name).header.sh_size > 0;
}

/* Debug information packs to about a third. What packs far better is meant to exhaust memory. */
static bool is_bomb(const Section *section)
{
    enum {
        FREE_BYTES = 64 << 20,
        MAX_INFLATION = 64,
        GNU_SIZE_AT = 4
    };
    GElf_Chdr header = {0};
    const Elf_Data *data = section->is_zdebug ? elf_getdata(section->handle, NULL) : NULL;
    if (section->header.sh_flags & SHF_COMPRESSED) {
        gelf_getchdr(section->handle, &header);
    } else if (data && data->d_buf && data->d_size >= GNU_SIZE_AT + sizeof header.ch_size &&
               memcmp(data->d_buf, "ZLIB", GNU_SIZE_AT) == 0) {
        memcpy(&header.ch_size, (const char *)data->d_buf + GNU_SIZE_AT, sizeof header.ch_size);
        header.ch_size = be64toh(header.ch_size);
    }
    return header.ch_size > FREE_BYTES + MAX_INFLATION * section->header.sh_size;
}

/* libelf knows zstd only from 0.189 on, and only if it was built so. The inflated bytes become the
 * section's data, so that this is done once. */
static bool inflate_zstd(Arena *arena, Elf_Data *data, const GElf_Chdr *header)
{
    if (data->d_size < sizeof *header)
        return false;
    const char *packed = (const char *)data->d_buf + sizeof *header;
    void *bytes = di_alloc(arena, header->ch_size, 1);
    if (!bytes || ZSTD_decompress(bytes, header->ch_size, packed, data->d_size - sizeof *header) !=
                      header->ch_size)
        return false;
    data->d_buf = bytes;
    data->d_size = header->ch_size;
    data->d_type = ELF_T_BYTE;
    return true;
}

static bool inflate_section(Arena *arena, const Section *section)
{
    if (!(section->header.sh_flags & SHF_COMPRESSED))
        return !is_bomb(section);
    Elf_Data *data = elf_getdata(section->handle, NULL);
    if (data && data->d_type != ELF_T_CHDR)
        return true;
    GElf_Chdr header;
    if (!data || is_bomb(section) || !gelf_getchdr(section->handle, &header))
        return false;
    return header.ch_type == COMPRESSED_BY_ZSTD ? inflate_zstd(arena, data, &header)
                                                : elf_compress(section->handle, 0, 0) >= 0;
}

bool di_has_unreadable_compression(Arena *arena, Elf *elf)
{
    static const char *const names[] = {".debug_info", ".debug_abbrev", ".debug_line"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        Section section = find_section(elf, names[i]);
        if (section.handle && !inflate_section(arena, &section))
            return true;
    }
    return false;
}

Bytes di_section_read(Arena *arena, Elf *elf, const char *name, uint64_t *address)
{
    Section section = find_section(elf, name);
    if (!section.handle || !inflate_section(arena, &section))
        return (Bytes){0};
    /* This fails harmlessly on a section that an earlier call inflated. */
    if (section.is_zdebug)
        elf_compress_gnu(section.handle, 0, 0);
    const Elf_Data *data = elf_getdata(section.handle, NULL);
    if (!data || !data->d_buf)
        return (Bytes){0};
    if (address)
        *address = section.header.sh_addr;
    return (Bytes){.data = data->d_buf, .size = data->d_size};
}

Spans di_section_spans(Arena *arena, Elf *elf, uint64_t flags)
{
    Spans spans = {0};
    flags |= SHF_ALLOC;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        GElf_Shdr header;
        if (gelf_getshdr(section, &header) && (header.sh_flags & flags) == flags && header.sh_addr)
            di_spans_add(arena, &spans, header.sh_addr, header.sh_addr + header.sh_size, section);
    }
    di_spans_seal(arena, &spans);
    return spans;
}
