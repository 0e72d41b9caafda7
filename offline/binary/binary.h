/* offline/binary says what is in a program or a library, for selection and diagnosis alike. Start
 * here.
 *
 *   layout.h                        what lies at an address
 *   instruction.h, effect.h         what an instruction is, and does; amd64/ implements both
 *   semantics.h                     exactly what it computes; amd64/ has that too
 *   control.h, jump_table.h         a function's blocks and control dependences
 *   referrers.h, symbol_uses.h      what names an address; what leads to the use of a symbol
 *   place.h, source_lines.h         addresses as source; scope.h says whose it is
 *   line_numbers.h, stored_lines.h  whether a constant is a __LINE__ that has moved
 *   fingerprint.h, line_diff.h      the approximate matching of two builds, for diagnosis only
 *
 * Each ELF file is read once, and shared by all the tests that ran it. A Binaries owns them all.
 */
#ifndef OFFLINE_BINARY_BINARY_H
#define OFFLINE_BINARY_BINARY_H

#include "dwarf/debuginfo.h"
#include "offline/base/files.h"
#include "offline/binary/inference/data_blocks.h"
#include "offline/binary/layout.h"
#include "offline/binary/referrers.h"
#include "vgtool/trace/trace_format.h"

typedef struct {
    char *path;
    char *original_path; /* where it lived, if this is a copy; otherwise NULL */
    char *problem;       /* why it cannot be used, as a sentence; NULL if it can */
    FileContent content;
    RtsHash hash;
    Image image;
    /* Made on first use. */
    DebugInfo *debug_info;
    Layout layout, exports;
    Map dynamic_names;
    CodeIndex code_index;
    Referrers referrers;
    DataBlocks data_blocks, exported_blocks;
} Binary;

typedef struct {
    VEC(Binary *) all;
    Map by_path;
} Binaries;

/* Never NULL; check `problem`. If `expected` is given, content with another hash is a problem. */
Binary *binaries_open(Binaries *binaries, const char *path, const RtsHash *expected);

/* Has binaries_open() give a binary of another set for that path, so that it is not read twice. It
 * must outlive this set. */
void binaries_lend(Binaries *binaries, const char *path, Binary *binary);
void binaries_free(Binaries *binaries);

/* For a program that has failed: true, with `error` set, if it starts as an ELF file and is no
 * whole one for this machine. */
bool binary_is_defective(const char *path, Error *error);

/* NULL if the binary has a problem. */
DebugInfo *binary_debug_info(Binary *binary);

/* The layout by all symbols, and by dynamic symbols alone. */
const Layout *binary_layout(Binary *binary);
const Layout *binary_exports(Binary *binary);

/* For native recordings; see inference/. The flag is as for layout_build. */
CodeIndex *binary_code_index(Binary *binary);
const DataBlocks *binary_data_blocks(Binary *binary, bool use_local_names);

const Referrers *binary_referrers(Binary *binary);

/* A dynamic symbol of that name, defined here or not; NULL if there is none. */
const Symbol *binary_mentions(Binary *binary, const char *name);

#endif
