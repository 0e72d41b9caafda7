/* How the canonical frame address follows from a register, by the call frame information. */
#ifndef DWARF_SOURCE_CFA_H
#define DWARF_SOURCE_CFA_H

#include "dwarf/source/memo.h"
#include "dwarf/source/session.h"

typedef struct {
    Session session;
    Dwarf_Cie *cies;
    Dwarf_Fde *fdes;
    Dwarf_Signed cie_count, fde_count;
} FrameSection;

typedef struct {
    Arena *arena;
    Elf *binary, *debug_file;
    bool is_read;
    FrameSection eh_frame, debug_frame;
    Memo functions; /* by first address */
} Frames;

/* The arguments are borrowed, and nothing is read until a rule is asked for. */
Frames di_frames_open(Arena *arena, Elf *binary, Elf *debug_file);
void di_frames_close(Frames *frames);

CfaRule di_cfa_rule_at(Frames *frames, uint64_t pc);

/* The rule for most of the function around `pc`, once it has set its frame up. */
CfaRule di_cfa_rule_in_body(Frames *frames, uint64_t pc);

#endif
