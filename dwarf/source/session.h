/* A libdwarf session over sections that libelf has read, and every call whose form differs
 * between libdwarf 20210528 and its successors (HAVE_LIBDWARF_0X).
 *
 * Handing libdwarf the sections, not the file, keeps its own ELF reader away from damaged files,
 * holds no descriptor per .dwo file, and lets it see only what it is asked to parse. */
#ifndef DWARF_SOURCE_SESSION_H
#define DWARF_SOURCE_SESSION_H

#include <dwarf.h>
#include <libdwarf.h>

#include "dwarf/source/package.h"

typedef enum {
    SESSION_UNITS,       /* the entries of a binary or its debug file */
    SESSION_SPLIT_UNITS, /* the entries of a .dwo file, or of a unit in a package */
    SESSION_EH_FRAME,
    SESSION_DEBUG_FRAME
} SessionKind;

typedef struct {
    Dwarf_Debug debug;
    Dwarf_Error error; /* pass its address to each call, and the result to di_succeeded */
    Bytes abbreviations;
    bool is_damaged; /* the list of its units broke off */
} Session;

/* `elf` must outlive the session. Returns false, leaving `debug` NULL, if it has nothing usable. */
bool di_session_open(Arena *arena, Elf *elf, SessionKind kind, Session *session);
bool di_session_open_part(Arena *arena, const FilePart *part, SessionKind kind, Session *session);
void di_session_close(Session *session);

/* Whether this libdwarf would lose its place among entries that use the abbreviations at `offset`.
 */
bool di_session_misreads(const Session *session, uint64_t offset);

/* Whether a libdwarf call gave a result. Frees the error if it gave one of those. */
bool di_succeeded(Session *session, int status);

/* The canonical frame address is `reg` + `offset`, from the address asked about up to `next_pc`. */
typedef struct {
    bool known; /* false where an expression computes it */
    unsigned reg;
    uint64_t offset;
    uint64_t next_pc; /* 0 in the last row */
} CfaRule;

CfaRule di_session_cfa_rule(Session *session, Dwarf_Fde fde, uint64_t pc);
void di_session_free_frames(Session *session, Dwarf_Cie *cies, Dwarf_Signed cie_count,
                            Dwarf_Fde *fdes, Dwarf_Signed fde_count);

#endif
