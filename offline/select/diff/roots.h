/* Where a lockstep walk starts: what the loader, the kernel and other modules reach without any
 * reference in this module.
 */
#ifndef OFFLINE_SELECT_DIFF_ROOTS_H
#define OFFLINE_SELECT_DIFF_ROOTS_H

#include "offline/select/diff/lockstep.h"

/* Credits a library with the test's use of its variables' copies in `program`. Call it before
 * roots_add. */
void roots_credit_copies(Lockstep *library, const Image *program, const Coverage *coverage);

/* False if the loader opened the module and gave up before its first instruction, as in a dlopen
 * that failed. The trace does not say why, so any change may matter. */
bool roots_were_reached(const Image *image, const Coverage *coverage, bool is_program);

/* For a name that the test gave to dlsym. What it used of other exports shows in its coverage, but
 * a label without a size leaves no mark there. */
void roots_add_lookup(Lockstep *lockstep, RtsHash name);

void roots_add(Lockstep *lockstep);

#endif
