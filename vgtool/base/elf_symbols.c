#include "vgtool/base/elf_symbols.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/files.h"

static void read_table(ElfSymbols *symbols, const ElfFile *file, const Elf64_Shdr *table)
{
    *symbols = (ElfSymbols){0};
    if (!table || table->sh_link >= file->header.e_shnum)
        return;
    const Elf64_Shdr *names = &file->sections[table->sh_link];
    symbols->items = files_read(file->fd, table->sh_offset, table->sh_size);
    symbols->names = files_read(file->fd, names->sh_offset, names->sh_size);
    symbols->names_bytes = names->sh_size;
    if (symbols->items && symbols->names)
        symbols->count = table->sh_size / sizeof(Elf64_Sym);
}

void elf_symbols_read(ElfSymbols *symbols, const ElfFile *file)
{
    Bool is_static = file->header.e_entry && !elf_file_segment(file, PT_INTERP);
    const Elf64_Shdr *table = is_static ? elf_file_section(file, SHT_SYMTAB) : NULL;
    read_table(symbols, file, table ? table : elf_file_section(file, SHT_DYNSYM));
}

void elf_symbols_read_all(ElfSymbols *symbols, const ElfFile *file)
{
    const Elf64_Shdr *table = elf_file_section(file, SHT_SYMTAB);
    read_table(symbols, file, table ? table : elf_file_section(file, SHT_DYNSYM));
}

void elf_symbols_free(ElfSymbols *symbols)
{
    VG_(free)(symbols->items);
    VG_(free)(symbols->names);
}

const HChar *elf_symbols_name(const ElfSymbols *symbols, const Elf64_Sym *symbol)
{
    return symbol->st_name < symbols->names_bytes ? symbols->names + symbol->st_name : "";
}

Bool elf_symbols_have_sanitizer(const ElfSymbols *symbols)
{
    static const HChar *const entries[] = {"__asan_init", "__lsan_init", "__msan_init",
                                           "__tsan_init"};
    for (UWord i = 0; i < symbols->count; i++) {
        const HChar *name = elf_symbols_name(symbols, &symbols->items[i]);
        for (UInt k = 0; name[0] == '_' && k < sizeof entries / sizeof *entries; k++)
            if (VG_STREQ(name, entries[k]))
                return True;
    }
    return False;
}
