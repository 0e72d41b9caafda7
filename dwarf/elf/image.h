/* An ELF file as the loader sees it, at link-time addresses. This is the entry to elf/:
 * image_open runs the steps of tables.h, and handlers.h reads a function's exception table.
 *
 * An Image borrows the file's bytes, which must outlive it, and owns everything else that it
 * points to. Nothing in the file is trusted. It does not change after image_open.
 */
#ifndef DWARF_ELF_IMAGE_H
#define DWARF_ELF_IMAGE_H

#include <elf.h>
#include <stdbool.h>
#include <stdint.h>

#include "dwarf/support/arena.h"
#include "dwarf/support/bytes.h"
#include "dwarf/support/extent.h"

typedef struct {
    uint64_t start, end;
    Bytes bytes;    /* zeros follow, up to `end` */
    uint32_t flags; /* PF_ bits */
    uint64_t alignment;
} Segment;

typedef struct {
    uint64_t start, end;
    const char *name;
    uint32_t type;
    uint64_t flags;
} Section;

/* When the loader must find a symbol, going by the relocations that name it. */
typedef enum {
    LOOKUP_NEVER,
    LOOKUP_LAZY, /* at the first call, unless the file or its user asks for binding at once */
    LOOKUP_AT_LOAD,
    LOOKUP_STATIC_TLS /* at load, and it must lie at a fixed distance from the thread pointer */
} Lookup;

typedef struct {
    uint64_t start, end; /* offsets in the thread-local block for STT_TLS */
    const char *name;
    const char *version; /* "" if it has none */
    const char *file;    /* the source file of a local symbol, mostly without its folder; or "" */
    uint8_t type, binding, visibility;
    uint8_t lookup; /* a Lookup */
    bool is_defined;
    bool is_absolute;    /* `start` is a plain number, such as the size of an embedded file */
    bool is_old_version; /* name@VERSION, which new links do not get */
    bool is_copy; /* defined only as the place where the loader copies a library's variable */
} Symbol;

typedef ARRAY_OF(Symbol) Symbols;

typedef enum {
    RELOCATION_RELATIVE, /* the address `addend` in this file */
    RELOCATION_RESOLVED, /* what the resolver at `addend` returns */
    RELOCATION_SYMBOL,
    RELOCATION_COPY,
    RELOCATION_TLS_MODULE,
    RELOCATION_TLS_OFFSET,
    RELOCATION_TLS_FROM_THREAD,
    RELOCATION_TLS_DESCRIPTOR
} RelocationKind;

typedef struct {
    uint64_t start, end;
    RelocationKind kind;
    const Symbol *symbol; /* NULL if it has none */
    uint64_t addend;
} Relocation;

/* A stretch of code with unwind information. */
typedef struct {
    uint64_t start, end;
    uint64_t entry_start, entry_end; /* of its record in .eh_frame */
    uint64_t handlers;               /* its exception table, or 0 */
    uint64_t personality;            /* the routine, or the slot that points to it; or 0 */
} FunctionRange;

/* The entries of an exception table for a stretch of a long function. The function that registers
 * a file's test cases has thousands, which must not all be read for each call. */
typedef struct {
    uint64_t start, end;
    const FunctionRange *function;
    uint64_t entries_start, entries_end;
} CallSiteGroup;

ASSERT_EXTENT(CallSiteGroup);
ASSERT_EXTENT(Segment);
ASSERT_EXTENT(Section);
ASSERT_EXTENT(Symbol);
ASSERT_EXTENT(Relocation);
ASSERT_EXTENT(FunctionRange);

typedef struct {
    int64_t tag;
    uint64_t value;
    const char *text; /* for the tags that name a string; otherwise NULL */
} DynamicEntry;

/* A symbol version that a file defines, or that it needs from a library. */
typedef struct {
    const char *name;
    const char *library; /* NULL if it is defined here */
} SymbolVersion;

typedef struct {
    bool is_fixed; /* not position-independent */
    uint64_t entry;
    const char *interpreter; /* "" if it has none */
    bool has_unwind_index;   /* by which the unwinder finds the exception tables */
    uint32_t stack_flags;
    uint64_t stack_size;
    Segment thread_local_block, read_only_after_load;

    /* Each is sorted by start, but for the dynamic entries, the symbols and the versions. */
    ARRAY_OF(Segment) segments;
    ARRAY_OF(Section) sections; /* those that take up memory */
    ARRAY_OF(Relocation) relocations;
    ARRAY_OF(Relocation) kept_relocations; /* the linker's own, by --emit-relocs; only bounds */
    ARRAY_OF(FunctionRange) functions;
    ARRAY_OF(CallSiteGroup) call_site_groups;
    ARRAY_OF(DynamicEntry) dynamic;
    Symbols symbols, dynamic_symbols;
    ARRAY_OF(SymbolVersion) versions;

    struct Elf *elf;
    Arena arena;
} Image;

/* Returns NULL, or a static string that says why the file cannot be used. Close it either way. */
const char *image_open(Image *image, void *bytes, size_t size);
void image_close(Image *image);

/* What holds an address, or NULL. */
const Segment *image_segment_at(const Image *image, uint64_t address);
const Section *image_section_at(const Image *image, uint64_t address);
const FunctionRange *image_function_at(const Image *image, uint64_t address);
const Relocation *image_relocation_at(const Image *image, uint64_t address);

/* Whether a constant stored there, in a file without PIE, may be an address. Only a linker that has
 * kept its relocations tells that it is not. */
bool image_may_hold_address(const Image *image, uint64_t place);

bool image_starts_function(const Image *image, uint64_t address);

/* The value of the first dynamic entry with that tag; 0 if there is none. */
uint64_t image_dynamic_value(const Image *image, int64_t tag);

const Section *image_section_named(const Image *image, const char *name);

/* Whether it holds procedure-linkage stubs. It may be NULL. */
bool section_is_stubs(const Section *section);

/* Whether it is part of the global offset table. It may be NULL. */
bool section_is_got(const Section *section);

/* The file's bytes from an address to the end of its segment; none where the file has none. */
Bytes image_bytes_at(const Image *image, uint64_t address);

/* Copies loaded bytes as they are before relocation. False unless one segment holds them all. */
bool image_read(const Image *image, uint64_t address, void *bytes, size_t size);

/* Whether the program can write there once it runs. */
bool image_is_writable(const Image *image, uint64_t address);

#endif
