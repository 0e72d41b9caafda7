/* The roots that Criterion reaches through the section headers; see binary/criterion_sections.h.
 * The recorders do not count its look at those headers as a read of the file, and rely on this.
 */
#ifndef OFFLINE_SELECT_DIFF_CRITERION_ROOTS_H
#define OFFLINE_SELECT_DIFF_CRITERION_ROOTS_H

#include "offline/select/diff/lockstep.h"

/* Each such section must have as many entries as before, which are then paired in order. Where
 * registration is trusted, cases are paired by name, and there may be more of them. */
void criterion_roots_add(Lockstep *lockstep);

#endif
