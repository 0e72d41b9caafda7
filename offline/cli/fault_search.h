/* What `test` does after a failure: it records a few tests exactly, and prints the first suspects.
 */
#ifndef OFFLINE_CLI_FAULT_SEARCH_H
#define OFFLINE_CLI_FAULT_SEARCH_H

#include "offline/cli/execution.h"

/* Valgrind gets at most `seconds`. Whatever goes wrong is only told of, since the verdicts stand.
 */
void fault_search(const Execution *execution, double seconds);

#endif
