/* Where a file defines the functions that get hooks; see hooks.h. */
#ifndef OFFLINE_RECORD_TRACER_HOOK_SITES_H
#define OFFLINE_RECORD_TRACER_HOOK_SITES_H

#include "offline/record/tracer/arch.h"
#include "vgtool/base/elf_symbols.h"

typedef enum {
    HOOK_GETENV, /* secure_getenv and the C library itself go through it */
    HOOK_SETENV,
    HOOK_DLSYM,
    HOOK_DLVSYM,
    HOOK_OPEN, /* by which the C library opens its own files */
    HOOK_KINDS
} HookKind;

/* Zeroed, it has none. */
typedef struct {
    struct {
        uint64_t function, end; /* link-time; 0 if the file lacks it */
        uint8_t prologue[ARCH_PROLOGUE_BYTES];
    } sites[HOOK_KINDS];
    bool has_any;
} HookSites;

/* Whether a file of this name is, or contains, the C library. */
bool hook_sites_may_be_in(const char *name, const ElfFile *file);

void hook_sites_find(HookSites *found, const ElfFile *file, const ElfSymbols *symbols);

#endif
