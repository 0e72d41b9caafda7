/* The code of one project module, and how much of it has run in any process of the test.
 *
 * As the module is loaded, every byte of its functions becomes a breakpoint. When a thread meets
 * one, the block from there on is *released*: it counts as covered, and gets its own bytes back.
 *
 *     in the file         at first     after a trap at 10    and after one at 1a
 *     10 cmp  $9, %edi    int3 ...     cmp  $9, %edi         cmp  $9, %edi
 *     13 jg   1a          int3 ...     jg   1a               jg   1a
 *     15 call small       int3 ...     int3 ...              int3 ...
 *     1a call large       int3 ...     int3 ...              call large, and its first block
 *
 * So each block traps once, and no control-flow graph is needed: wherever control arrives, by any
 * means, an instruction starts. Bytes that are not known to be instructions are never overwritten,
 * and count as covered.
 *
 * Addresses are link-time ones. A TracedCode lives for the run.
 */
#ifndef OFFLINE_RECORD_TRACER_CODE_H
#define OFFLINE_RECORD_TRACER_CODE_H

#include "dwarf/elf/image.h"
#include "dwarf/support/extent.h"
#include "offline/base/bits.h"
#include "offline/base/ranges.h"

typedef struct {
    uint64_t start, end;
    const char *name; /* NULL if it has none */
} ArmedFunction;
ASSERT_EXTENT(ArmedFunction);

typedef struct {
    Image image;
    bool has_image;
    Range span;              /* of the segment that has the breakpoints; may be empty */
    const uint8_t *original; /* its bytes in the file */
    uint8_t *armed;          /* and as they should now be in each process */
    Bits *is_armed;          /* by byte */
    VEC(ArmedFunction) functions;
    Ranges released;         /* in the order of their release, so that a process can catch up */
    Ranges hooked;           /* bytes that are hooks.c's to write */
    Ranges covered, assumed; /* not normalised; those assumed were counted without being seen */
    Ranges own_breakpoints;  /* the last bytes of the test's own instructions that raise SIGTRAP */
    uint64_t start_marker;   /* a breakpoint on the first instruction to run; 0 once it has */
    unsigned traps;
    bool is_mapped, is_given_up;
} TracedCode;

/* `segment` is the one to arm, and `all` spans every executable one. The file stays the caller's.
 */
TracedCode *code_new(int fd, Range segment, Range all);

/* The file is being mapped for the first time. */
void code_mark_start(TracedCode *code, bool is_program);

/* False if its first instruction has not run, as when dlopen fails. */
static inline bool code_has_started(const TracedCode *code)
{
    return code->is_given_up || (code->is_mapped && !code->start_marker);
}

/* Whether a thread that has trapped on the byte at `address` has met one of our breakpoints. It may
 * have been released since. */
bool code_has_breakpoint(const TracedCode *code, uint64_t address);

/* A thread has met one. */
void code_note_trap(TracedCode *code, uint64_t address);

/* These release code that is not known to have run. The first returns `end`; or 0, and
 * releases nothing, unless the instructions from `start` end just there. */
uint64_t code_assume_instructions(TracedCode *code, uint64_t start, uint64_t end);
void code_assume_function(TracedCode *code, uint64_t address);

/* The test reads or writes its own code. All of it is released, and any change selects the test. */
void code_give_up(TracedCode *code);

/* NULL if the address is in none that was armed. */
const ArmedFunction *code_function_at(const TracedCode *code, uint64_t address);

#endif
