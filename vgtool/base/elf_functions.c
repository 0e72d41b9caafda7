#include "vgtool/base/elf_functions.h"

#include "pub_tool_mallocfree.h"

#include "vgtool/base/files.h"
#include "vgtool/instrument/block.h"

enum {
    /* Version 1, a pc-relative pointer, a 4-byte count and a table of 4-byte offsets. */
    USUAL_UNWIND_HEADER = 0x3B031B01,
    UNWIND_HEADER_WORDS = 3,
    FDE_LENGTH_OFFSET = 12
};

static void read_unwind_index(ElfFunctions *functions)
{
    const Elf64_Phdr *segment = elf_file_segment(functions->file, PT_GNU_EH_FRAME);
    if (!segment || segment->p_filesz < UNWIND_HEADER_WORDS * sizeof(Int))
        return;
    Int *index = elf_file_read(functions->file, segment->p_vaddr, segment->p_filesz);
    functions->unwind_index = index;
    functions->unwind_address = segment->p_vaddr;
    if (index && index[0] == USUAL_UNWIND_HEADER &&
        (UInt)index[2] <= (segment->p_filesz / sizeof(Int) - UNWIND_HEADER_WORDS) / 2)
        functions->unwind_count = index[2];
}

void elf_functions_open(ElfFunctions *functions, const ElfFile *file)
{
    *functions = (ElfFunctions){.file = file};
    Bool is_static = file->header.e_entry && !elf_file_segment(file, PT_INTERP);
    const Elf64_Shdr *table = is_static ? elf_file_section(file, SHT_SYMTAB) : NULL;
    table = table ? table : elf_file_section(file, SHT_DYNSYM);
    if (!table || table->sh_link >= file->header.e_shnum)
        return;
    const Elf64_Shdr *names = &file->sections[table->sh_link];
    functions->symbols = files_read(file->fd, table->sh_offset, table->sh_size);
    functions->names = files_read(file->fd, names->sh_offset, names->sh_size);
    functions->names_bytes = names->sh_size;
    if (!functions->symbols || !functions->names)
        return;
    functions->symbol_count = table->sh_size / sizeof(Elf64_Sym);
    for (UWord i = 0; i < functions->symbol_count && !functions->unwind_index; i++)
        if (ELF64_ST_TYPE(functions->symbols[i].st_info) == STT_GNU_IFUNC)
            read_unwind_index(functions);
}

void elf_functions_close(ElfFunctions *functions)
{
    VG_(free)(functions->symbols);
    VG_(free)(functions->names);
    VG_(free)(functions->unwind_index);
}

const HChar *elf_functions_name(const ElfFunctions *functions, const Elf64_Sym *symbol)
{
    return symbol->st_name < functions->names_bytes ? functions->names + symbol->st_name : "";
}

static SizeT size_from_unwind_index(const ElfFunctions *functions, Addr start)
{
    const Int *table = functions->unwind_index + UNWIND_HEADER_WORDS;
    for (UWord low = 0, high = functions->unwind_count; low < high;) {
        UWord middle = (low + high) / 2;
        Addr here = functions->unwind_address + table[2 * middle];
        if (here < start) {
            low = middle + 1;
        } else if (here > start) {
            high = middle;
        } else {
            Addr entry = functions->unwind_address + table[2 * middle + 1];
            UInt *length =
                elf_file_read(functions->file, entry + FDE_LENGTH_OFFSET, sizeof *length);
            SizeT size = length ? *length : 0;
            VG_(free)(length);
            return size;
        }
    }
    return 0;
}

/* 0 unless a function starts exactly there. */
static SizeT function_size(const ElfFunctions *functions, Addr start)
{
    if (functions->unwind_count)
        return size_from_unwind_index(functions, start);
    for (UWord i = 0; i < functions->symbol_count; i++) {
        const Elf64_Sym *symbol = &functions->symbols[i];
        if (symbol->st_value == start && ELF64_ST_TYPE(symbol->st_info) == STT_FUNC)
            return symbol->st_size;
    }
    return 0;
}

UInt elf_functions_chosen_by(const ElfFunctions *functions, const Elf64_Sym *resolver, Span *found,
                             UInt capacity)
{
    UChar *code = elf_file_read(functions->file, resolver->st_value, resolver->st_size);
    UInt count = 0;
    for (SizeT at = 0; code && at < resolver->st_size && count < capacity; at++) {
        Addr start = address_taken_by(code + at, resolver->st_size - at, resolver->st_value + at);
        SizeT size = start ? function_size(functions, start) : 0;
        if (size)
            found[count++] = (Span){start, start + size};
    }
    VG_(free)(code);
    return count;
}
