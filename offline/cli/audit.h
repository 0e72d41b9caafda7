/* `test --audit`: runs the tests that selection has left out, to see whether it was right. */
#ifndef OFFLINE_CLI_AUDIT_H
#define OFFLINE_CLI_AUDIT_H

#include "offline/cli/execution.h"
#include "offline/report/audit.h"

/* Call it after execution_run_selected. The tests run without a recorder, which is what is being
 * checked. Free the audit's `misses.items` either way. */
bool audit_run(Execution *execution, Audit *audit, Error *error);

#endif
