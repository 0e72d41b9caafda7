/* Notices that `run`, which leaves the recordings alone, has run the same tests on one build twice.
 * It only leads to a hint, so the dates of the files that selected a test stand for their contents.
 */
#ifndef OFFLINE_CLI_REPEATS_H
#define OFFLINE_CLI_REPEATS_H

#include "offline/cli/execution.h"

/* How many tests have passed that passed in the last run too, with nothing changed between. Notes
 * this run in the store's cache. */
size_t repeats_count(const Execution *execution);

#endif
