/* The one binary that a command's operand names, analysed. It owns all, and must not move. */
#ifndef OFFLINE_CLI_SUBJECT_H
#define OFFLINE_CLI_SUBJECT_H

#include "offline/cli/options.h"
#include "offline/diagnose/coverage/observation.h"

typedef struct {
    Scope scope;
    Binaries binaries;
    SiteTable site_table;
    Transfers recorded_calls;
    Analysis analysis;
    Texts notes;
} Subject;

/* Close it either way. */
bool subject_open(Subject *subject, const Arguments *arguments, const Store *store,
                  bool accesses_all_variables, Error *error);
void subject_close(Subject *subject);

#endif
