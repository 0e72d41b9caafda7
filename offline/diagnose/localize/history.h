/* What has changed since the failing tests passed. */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_HISTORY_H
#define OFFLINE_DIAGNOSE_LOCALIZE_HISTORY_H

#include "offline/diagnose/runs/test_runs.h"

/* Appends the lines that differ from each failing test's last passing recording. If the store has
 * none for a binary, the latest other version that a passing test ran stands in. A line may repeat.
 */
void history_find_changes(TestRuns *test_runs, Ids *lines);

#endif
