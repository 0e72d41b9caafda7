#include "offline/record/tracer/hook_sites.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

bool hook_sites_may_be_in(const char *name, const ElfFile *file)
{
    /* Before glibc 2.34, dlsym was in libdl. */
    return fnmatch("libc[.-]*", name, 0) == 0 || fnmatch("libdl[.-]*", name, 0) == 0 ||
           (file->header.e_entry && !elf_file_segment(file, PT_INTERP) && !strstr(name, ".so"));
}

void hook_sites_find(HookSites *found, const ElfFile *file, const ElfSymbols *symbols)
{
    static const char *const names[HOOK_KINDS] = {"getenv", "setenv", "dlsym", "dlvsym",
                                                  "__open64_nocancel"};
    for (const Elf64_Sym *symbol = symbols->items; symbol < symbols->items + symbols->count;
         symbol++) {
        if (symbol->st_shndx == SHN_UNDEF || ELF64_ST_TYPE(symbol->st_info) != STT_FUNC)
            continue;
        const char *name = elf_symbols_name(symbols, symbol);
        for (int kind = 0; kind < HOOK_KINDS; kind++) {
            void *prologue = name[0] == names[kind][0] && strcmp(name, names[kind]) == 0
                                 ? elf_file_read(file, symbol->st_value, ARCH_PROLOGUE_BYTES)
                                 : NULL;
            if (!prologue)
                continue;
            found->sites[kind].function = symbol->st_value;
            found->sites[kind].end = symbol->st_value + symbol->st_size;
            memcpy(found->sites[kind].prologue, prologue, ARCH_PROLOGUE_BYTES);
            found->has_any = true;
            free(prologue);
        }
    }
}
