/* Line numbers that have moved with their source lines; binary/line_numbers.h says how they are
 * told. The walk always goes past them, and notes the first. That selects the test only if nothing
 * else does, and the settings do not trust line numbers.
 */
#ifndef OFFLINE_SELECT_DIFF_MOVED_LINES_H
#define OFFLINE_SELECT_DIFF_MOVED_LINES_H

#include "offline/select/diff/lockstep.h"

/* `code` and `data` are as in a Reason. */
void moved_lines_note(Lockstep *lockstep, uint64_t code, uint64_t data);

/* Whether an old byte differs from the one `shift` further on as part of such a number. */
bool moved_lines_excuse_byte(Lockstep *lockstep, uint64_t address, uint64_t shift);

/* For a block without a counterpart: the new one in its place, if that has such a number. The
 * caller compares the rest. */
const DataBlock *moved_lines_counterpart(Lockstep *lockstep, const DataBlock *block);

/* Whether a pointer pair leads to strings that differ only in such a number, as "t.c:9" and
 * "t.c:10" may. If so it has been examined. */
bool moved_lines_excuse_text(Lockstep *lockstep, PointerPair *pointer_pair);

void moved_lines_report(Lockstep *lockstep);

#endif
