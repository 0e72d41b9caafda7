/* Where the bytes were written that a script's `diff` or `cmp` objected to.
 *
 * The store has only the hashes of the two files, so both must still be on the disk as they were.
 */
#ifndef OFFLINE_DIAGNOSE_CASES_WRONG_OUTPUT_H
#define OFFLINE_DIAGNOSE_CASES_WRONG_OUTPUT_H

#include "offline/diagnose/cases/processes.h"
#include "offline/store/script.h"

/* Blames the writers, among the first `ended` workers, and gives them their `wrong_outputs`. False
 * if it finds none. */
bool wrong_output_blame(const char *root, const FailedComparison *comparison, Workers *workers,
                        size_t ended);

#endif
