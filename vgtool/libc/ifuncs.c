#include "vgtool/libc/ifuncs.h"

#include "pub_tool_mallocfree.h"

#include "vgtool/base/files.h"
#include "vgtool/instrument/block.h"

enum {
    /* Version 1, a pc-relative pointer, a 4-byte count and a table of 4-byte offsets. */
    USUAL_UNWIND_HEADER = 0x3B031B01,
    UNWIND_HEADER_WORDS = 3,
    FDE_LENGTH_OFFSET = 12
};

static void read_unwind_index(Ifuncs *ifuncs)
{
    const Elf64_Phdr *segment = elf_file_segment(ifuncs->file, PT_GNU_EH_FRAME);
    if (!segment || segment->p_filesz < UNWIND_HEADER_WORDS * sizeof(Int))
        return;
    Int *index = elf_file_read(ifuncs->file, segment->p_vaddr, segment->p_filesz);
    ifuncs->unwind_index = index;
    ifuncs->unwind_address = segment->p_vaddr;
    if (index && index[0] == USUAL_UNWIND_HEADER &&
        (UInt)index[2] <= (segment->p_filesz / sizeof(Int) - UNWIND_HEADER_WORDS) / 2)
        ifuncs->unwind_count = index[2];
}

void ifuncs_open(Ifuncs *ifuncs, const ElfFile *file, const ElfSymbols *symbols)
{
    *ifuncs = (Ifuncs){.file = file, .symbols = symbols};
    for (UWord i = 0; i < symbols->count && !ifuncs->unwind_index; i++)
        if (ELF64_ST_TYPE(symbols->items[i].st_info) == STT_GNU_IFUNC)
            read_unwind_index(ifuncs);
}

void ifuncs_close(Ifuncs *ifuncs)
{
    VG_(free)(ifuncs->unwind_index);
}

static SizeT size_from_unwind_index(const Ifuncs *ifuncs, Addr start)
{
    const Int *table = ifuncs->unwind_index + UNWIND_HEADER_WORDS;
    for (UWord low = 0, high = ifuncs->unwind_count; low < high;) {
        UWord middle = (low + high) / 2;
        Addr here = ifuncs->unwind_address + table[2 * middle];
        if (here < start) {
            low = middle + 1;
        } else if (here > start) {
            high = middle;
        } else {
            Addr entry = ifuncs->unwind_address + table[2 * middle + 1];
            UInt *length = elf_file_read(ifuncs->file, entry + FDE_LENGTH_OFFSET, sizeof *length);
            SizeT size = length ? *length : 0;
            VG_(free)(length);
            return size;
        }
    }
    return 0;
}

/* 0 unless a function starts exactly there. */
static SizeT function_size(const Ifuncs *ifuncs, Addr start)
{
    if (ifuncs->unwind_count)
        return size_from_unwind_index(ifuncs, start);
    for (UWord i = 0; i < ifuncs->symbols->count; i++) {
        const Elf64_Sym *symbol = &ifuncs->symbols->items[i];
        if (symbol->st_value == start && ELF64_ST_TYPE(symbol->st_info) == STT_FUNC)
            return symbol->st_size;
    }
    return 0;
}

UInt ifuncs_chosen_by(const Ifuncs *ifuncs, const Elf64_Sym *resolver, Span *found, UInt capacity)
{
    UChar *code = elf_file_read(ifuncs->file, resolver->st_value, resolver->st_size);
    UInt count = 0;
    for (SizeT at = 0; code && at < resolver->st_size && count < capacity; at++) {
        Addr start = address_taken_by(code + at, resolver->st_size - at, resolver->st_value + at);
        SizeT size = start ? function_size(ifuncs, start) : 0;
        if (size)
            found[count++] = (Span){start, start + size};
    }
    VG_(free)(code);
    return count;
}
