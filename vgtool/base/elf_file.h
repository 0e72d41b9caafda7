/* The little that the recorder reads from an ELF file. Nothing in the file is trusted. */
#ifndef VGTOOL_BASE_ELF_FILE_H
#define VGTOOL_BASE_ELF_FILE_H

#include "pub_tool_basics.h"

#include <elf.h>

typedef enum {
    ELF_NOT_ELF,
    ELF_FOREIGN,
    ELF_NATIVE
} ElfKind;

typedef struct {
    Addr start, end;
} Span;

static inline Bool span_has(Span span, Addr address)
{
    return address - span.start < span.end - span.start;
}

typedef struct {
    Int fd; /* stays the caller's */
    Elf64_Ehdr header;
    Elf64_Phdr *segments;
    Elf64_Shdr *sections; /* header.e_shnum is 0 if there are none */
} ElfFile;

ElfKind elf_file_kind(Int fd);

/* False unless `fd` is a loadable file for this processor. After True, call elf_file_close. */
Bool elf_file_open(ElfFile *file, Int fd);
void elf_file_close(ElfFile *file);

/* The first segment or section of a type; NULL if there is none. */
const Elf64_Phdr *elf_file_segment(const ElfFile *file, UInt type);
const Elf64_Shdr *elf_file_section(const ElfFile *file, UInt type);

/* The whole pages of the loaded segments that have all of `flags`. */
Span elf_file_span(const ElfFile *file, UInt flags);

/* Fills `spans` with the sections of procedure-linkage stubs, and returns how many. */
UInt elf_file_stubs(const ElfFile *file, Span *spans, UInt capacity);

/* The loaded bytes at a link-time address, for the caller to VG_(free); NULL if not all there. */
void *elf_file_read(const ElfFile *file, Addr address, SizeT length);

#endif
