/* Compares data that the test used with the data that now stands `shift` bytes further on.
 * Pointers in it become pointer pairs.
 */
#ifndef OFFLINE_SELECT_DIFF_CONTENTS_H
#define OFFLINE_SELECT_DIFF_CONTENTS_H

#include "offline/select/diff/lockstep.h"

/* An instruction's access to a fixed address. */
void contents_compare_access(Lockstep *lockstep, const Reference *access);

/* The bytes of `range` that were used through pointers. If `is_certain`, they really have moved by
 * `shift`, and count towards the check that no two variables have become one. */
void contents_compare_pointed(Lockstep *lockstep, Range range, uint64_t shift, bool is_certain);

/* All of `range`, which the loader or a stub reads unseen. */
void contents_compare_always(Lockstep *lockstep, Range range, uint64_t shift);

/* The same without a report: the first old address that differs, or 0. */
uint64_t contents_first_difference(Lockstep *lockstep, Range range, uint64_t shift);

#endif
