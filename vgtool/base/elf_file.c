#include "dwarf/abi.h"
#include "vgtool/base/elf_file.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/files.h"

static ElfKind read_header(Int fd, Elf64_Ehdr *header)
{
    if (VG_(lseek)(fd, 0, VKI_SEEK_SET) != 0 ||
        VG_(read)(fd, header, sizeof *header) != sizeof *header ||
        VG_(memcmp)(header->e_ident, ELFMAG, SELFMAG) != 0)
        return ELF_NOT_ELF;
    Bool native = header->e_ident[EI_CLASS] == ELFCLASS64 && header->e_machine == ABI_MACHINE;
    return native ? ELF_NATIVE : ELF_FOREIGN;
}

ElfKind elf_file_kind(Int fd)
{
    Elf64_Ehdr header;
    return read_header(fd, &header);
}

Bool elf_file_open(ElfFile *file, Int fd)
{
    Elf64_Ehdr *header = &file->header;
    file->fd = fd;
    if (read_header(fd, header) != ELF_NATIVE ||
        (header->e_type != ET_EXEC && header->e_type != ET_DYN))
        return False;
    file->segments = files_read(fd, header->e_phoff, header->e_phnum * sizeof(Elf64_Phdr));
    if (!file->segments)
        return False;
    file->sections = files_read(fd, header->e_shoff, header->e_shnum * sizeof(Elf64_Shdr));
    if (!file->sections)
        header->e_shnum = 0;
    return True;
}

void elf_file_close(ElfFile *file)
{
    VG_(free)(file->segments);
    VG_(free)(file->sections);
}

const Elf64_Phdr *elf_file_segment(const ElfFile *file, UInt type)
{
    for (UInt i = 0; i < file->header.e_phnum; i++)
        if (file->segments[i].p_type == type)
            return &file->segments[i];
    return NULL;
}

const Elf64_Shdr *elf_file_section(const ElfFile *file, UInt type)
{
    for (UInt i = 0; i < file->header.e_shnum; i++)
        if (file->sections[i].sh_type == type)
            return &file->sections[i];
    return NULL;
}

Span elf_file_span(const ElfFile *file, UInt flags)
{
    Span span = {0, 0};
    for (UInt i = 0; i < file->header.e_phnum; i++) {
        const Elf64_Phdr *segment = &file->segments[i];
        if (segment->p_type != PT_LOAD || (segment->p_flags & flags) != flags)
            continue;
        if (span.end == 0)
            span.start = VG_PGROUNDDN(segment->p_vaddr);
        span.end = VG_MAX(span.end, VG_PGROUNDUP(segment->p_vaddr + segment->p_memsz));
    }
    return span;
}

UInt elf_file_stubs(const ElfFile *file, Span *spans, UInt capacity)
{
    if (file->header.e_shstrndx >= file->header.e_shnum)
        return 0;
    const Elf64_Shdr *table = &file->sections[file->header.e_shstrndx];
    HChar *names = files_read(file->fd, table->sh_offset, table->sh_size);
    UInt count = 0;
    for (UInt i = 0; names && i < file->header.e_shnum && count < capacity; i++) {
        const Elf64_Shdr *section = &file->sections[i];
        const HChar *name = section->sh_name < table->sh_size ? names + section->sh_name : "";
        if (VG_STREQ(name, ".plt") || VG_STREQN(5, name, ".plt.") || VG_STREQ(name, ".iplt"))
            spans[count++] = (Span){section->sh_addr, section->sh_addr + section->sh_size};
    }
    VG_(free)(names);
    return count;
}

void *elf_file_read(const ElfFile *file, Addr address, SizeT length)
{
    for (UInt i = 0; i < file->header.e_phnum; i++) {
        const Elf64_Phdr *segment = &file->segments[i];
        Addr into = address - segment->p_vaddr;
        if (segment->p_type == PT_LOAD && into < segment->p_filesz &&
            length <= segment->p_filesz - into)
            return files_read(file->fd, segment->p_offset + into, length);
    }
    return NULL;
}
