/* Source-level names for the addresses and storage locations of one ELF file. This is the entry to
 * source/; start there at handle.h. elf/image.h is the entry to elf/.
 *
 * Addresses are link-time virtual addresses. Debug information is read on demand, one
 * compilation unit at a time. Every string handed out belongs to the handle and lives until
 * debuginfo_close. Missing or malformed debug information is never an error: queries then
 * answer from the symbol table, or not at all. A handle serves one thread.
 */
#ifndef DWARF_DEBUGINFO_H
#define DWARF_DEBUGINFO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct DebugInfo DebugInfo;

typedef struct {
    const char *file;     /* joined with the compilation folder and normalised; NULL if unknown */
    unsigned line;        /* 0 if unknown */
    const char *function; /* demangled; NULL if unknown */
} SourcePlace;

/* Opens the ELF file at `path`. It may be a copy of a file that lived at `original_path`, beside
 * which separate debug files are looked for. Returns NULL if it is not a readable ELF file.
 * A debug file, or the file that dwz shares between binaries, is used only if its build ID or
 * checksum matches. A .dwo file must match in its ID and be no newer than the binary; a .dwp
 * package must match too, and be no older. */
DebugInfo *debuginfo_open(const char *path, const char *original_path);
void debuginfo_close(DebugInfo *info);

/* Fills `places` with the place of the instruction at `pc`, then with each call site it was
 * inlined into, outwards. Returns how many places it wrote, at most `capacity`; 0 if
 * nothing is known. An instruction without a line takes the next or nearest in its function. */
size_t debuginfo_places(DebugInfo *info, uint64_t pc, SourcePlace *places, size_t capacity);

/* A symbol as its source spells it, with any parameters. The caller frees it; NULL without memory.
 */
char *debuginfo_demangle(const char *name);

/* The first query about an address reads its whole compilation unit. */
typedef struct {
    const void *identity; /* NULL if no unit holds the address */
    uint64_t bytes;
} UnitCost;

/* This one does not. */
UnitCost debuginfo_unit_cost(DebugInfo *info, uint64_t pc);

/* The project's root, without links, and where that was when the binary was recorded. */
typedef struct {
    const char *now, *recorded;
} SourceRoots;

/* Where the file of a SourcePlace is on the disk: with prefix maps undone, and with those links
 * resolved that lead into a root. Returns the same name if the file is not found. Each name is
 * looked for once, with the roots that are given then. */
const char *debuginfo_find_source(DebugInfo *info, const char *file, const SourceRoots *roots);

/* The functions below spell `size` bytes of storage as a C expression: `count`, `point.x`,
 * `table[]`, `node->next`, `*p`. They return NULL when no variable is known to live there.
 * An access that spans members, or fits several members of a union, names the enclosing object.
 * Registers are DWARF register numbers, and `pc` is an instruction about to execute. */

/* Static storage at `address`. */
const char *debuginfo_name_static(DebugInfo *info, uint64_t address, uint64_t size);

/* The variable held in a register. */
const char *debuginfo_name_register(DebugInfo *info, uint64_t pc, unsigned reg);

/* A slot of the frame that is executing `pc`, by its offset from the canonical frame address. */
const char *debuginfo_name_frame_slot(DebugInfo *info, uint64_t pc, int64_t cfa_offset,
                                      uint64_t size);

typedef struct {
    const char *name; /* "" if it has none */
    int64_t cfa_offset;
    uint64_t size;
} FrameVariable;

/* The whole variable that holds a slot of that frame. False if none of a known size does. */
bool debuginfo_frame_variable(DebugInfo *info, uint64_t pc, int64_t cfa_offset,
                              FrameVariable *variable);

/* The lowest offset of any variable of that function that stays in the frame, in whatever scope. A
 * scalar that is only spilled there at times does not count. 0 if there is none. */
int64_t debuginfo_lowest_in_frame(DebugInfo *info, uint64_t pc);

/* Whether the function at `pc` shows signs of optimisation: a variable in a register, or a
 * description of a call. */
bool debuginfo_is_optimised(DebugInfo *info, uint64_t pc);

/* Whether it has local variables there, and nothing shows that. */
bool debuginfo_is_unoptimised(DebugInfo *info, uint64_t pc);

/* Memory at `offset` from where a pointer points. The pointer is held in a register, in a frame
 * slot or in static storage. A variable that is itself addressed from the register, as in a
 * realigned frame, is named directly. */
const char *debuginfo_name_through_register(DebugInfo *info, uint64_t pc, unsigned reg,
                                            int64_t offset, uint64_t size);
const char *debuginfo_name_through_frame_slot(DebugInfo *info, uint64_t pc, int64_t cfa_offset,
                                              int64_t offset, uint64_t size);
const char *debuginfo_name_through_static(DebugInfo *info, uint64_t address, int64_t offset,
                                          uint64_t size);

#endif
