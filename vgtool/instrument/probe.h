/* Probes: machine code of our own inside VEX's translations.
 *
 * Most of what the recorder does is "if this is news, note it", and it is hardly ever news. VEX's
 * IR cannot say that cheaply: it cannot branch within a block, and even a call that it skips costs
 * arguments and spilled registers. A probe is a few instructions that do the test in line.
 *
 * Take a read of the static variable `limit`, which must be noted the first time that it runs.
 *
 * 1. The instrumenter chooses a template, and what goes in its holes:
 *
 *        probe_insert(out, NULL, (Probe){&probe_until_set, (UWord)&seen, .helper = mark_fixed});
 *
 * 2. In the IR that is `PUT(0x8000) = 0`, a store far beyond the guest state. VEX keeps it in its
 *    place as it optimises, and allocates a register for its value if it has one.
 *
 * 3. When VEX assembles that Put, probe_expand makes room for the template's hot part instead.
 *    probes_finish appends the cold part to the block, and fills in the holes of both:
 *
 *        hot:   movabs $seen, %r11        cold:  call mark_fixed    (saves VEX's registers;
 *               cmpb   $0, (%r11)                jmp  next           sets `seen`)
 *               je     cold
 *        next:  ... the read itself
 *
 * So each later read costs a comparison and a branch that is not taken. amd64/probes.S has the
 * templates, and probe_layout.h the numbers that it shares with C.
 */
#ifndef VGTOOL_INSTRUMENT_PROBE_H
#define VGTOOL_INSTRUMENT_PROBE_H

#include "vgtool/instrument/ir.h"
#include "vgtool/instrument/probe_layout.h"

/* A probe finds this member at the address of the whole. */
#define PROBES_NEED_FIRST(Type, member)                                                            \
    _Static_assert(__builtin_offsetof(Type, member) == 0, #member " must come first")

typedef struct ProbeTemplate ProbeTemplate;

typedef struct {
    const ProbeTemplate *template;
    UWord data;
    UInt number, offset; /* below 2^31 */
    void *helper;        /* takes data, value and number; it must leave the guest state alone */
} Probe;

/* Adds 1 to the ULong at `data`, or at `value`. */
extern const ProbeTemplate probe_count, probe_count_at;

/* Must come first in its block. Adds 1 to the ULong at `data`. If the guest state has an n other
 * than 0 at the offset `number`, clears that and adds 1 to data[n]. The second of these two
 * templates then calls the helper with the guest state, which it may change, `data` and n. It
 * also does so if the UInt at `data` + BLOCK_DUE_OFFSET is not 0. */
extern const ProbeTemplate probe_enter, probe_enter_and_help;

/* Calls the helper while the byte at `data` is 0. */
extern const ProbeTemplate probe_until_set;

/* Calls the helper if `value` lies in the area whose start and size are the two words at `number`.
 */
extern const ProbeTemplate probe_within;

/* Calls static_data_mark_pointed if it has work at the address `value`. */
extern const ProbeTemplate probe_static_data;

/* Calls the helper unless the Memo at `data` has the value, or the definitions at that address.
 * Here and below, "rare" is quicker if the value is 0. */
extern const ProbeTemplate probe_use_register, probe_use_rare_register;
extern const ProbeTemplate probe_use_1, probe_use_2, probe_use_4, probe_use_8;

/* Calls pairs_system_use_key if the register `number`, defined by `value`, may be news. */
extern const ProbeTemplate probe_system_use_register;

/* Fills the Waiting at `number` with `data` and the same, or calls the helper if it does not fit.
 */
extern const ProbeTemplate probe_wait_register, probe_wait_rare_register;
extern const ProbeTemplate probe_wait_1, probe_wait_2, probe_wait_4, probe_wait_8;

/* Frees that Waiting. Calls the helper unless the Memo at `value + offset` has its definitions. */
extern const ProbeTemplate probe_decide, probe_decide_rare;

/* Gives the bytes at `value` the site that is in both halves of `data`, or calls the helper. */
extern const ProbeTemplate probe_define_1, probe_define_2, probe_define_4, probe_define_8;

/* The template for an access of 1, 2, 4 or 8 bytes. */
#define PROBE_OF_SIZE(prefix, size)                                                                \
    ((size) == 1   ? &prefix##_1                                                                   \
     : (size) == 2 ? &prefix##_2                                                                   \
     : (size) == 4 ? &prefix##_4                                                                   \
                   : &prefix##_8)

/* `value` is a word, or NULL if the template takes none. */
void probe_insert(IRSB *out, IRExpr *value, Probe probe);

/* The rest is for the steps of a translation. */

void probes_begin(void);

/* Whether a Put at `offset` stands for a probe. */
Bool probe_is_at(Int offset);

/* VEX has assembled one instruction into `code`. Returns its length, after any replacement. */
Int probe_expand(UChar *code, Int length, Int capacity);

/* Appends the cold parts to the block's code, and returns the new length. */
Int probes_finish(UChar *code, Int length, Int capacity);

#endif
