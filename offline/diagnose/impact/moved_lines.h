/* An instruction that differs between two builds only because its __LINE__ has moved is no edit. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_MOVED_LINES_H
#define OFFLINE_DIAGNOSE_IMPACT_MOVED_LINES_H

#include "offline/binary/fingerprint.h"
#include "offline/diagnose/impact/sides.h"

/* Whether the two have the same fingerprint, or would have but for such a line number: in the
 * instruction, or in the string or the variable that it names. */
bool same_but_for_line(Fingerprinter printers[SIDES], const Instruction *older,
                       const Instruction *newer);

#endif
