/* The commands. Each returns the exit status, and sets `error` if that is STATUS_ERROR. */
#ifndef OFFLINE_CLI_COMMANDS_H
#define OFFLINE_CLI_COMMANDS_H

#include "offline/cli/arguments.h"
#include "offline/record/recorder.h"
#include "offline/store/store.h"

typedef enum {
    STATUS_DONE,
    STATUS_FOUND_FAULT, /* a test failed, the store is damaged, or coverage falls short */
    STATUS_ERROR
} Status;

typedef struct {
    const char *name, *summary;
    unsigned takes; /* TAKES_ bits */
    Status (*run)(const Arguments *arguments, const Store *store, Error *error);
    const OwnOption *options; /* may be NULL */
    const char *help;
} Command;

extern const Command record_command, select_command, run_command, explain_command, show_command;
extern const Command status_command, mark_command, merge_command, gc_command, verify_command;
extern const Command localize_command, report_command;
extern const Command chains_command, coverage_command, integrate_command, anomalies_command;
extern const Command impact_command, differences_command, watch_command;

/* As recorder_open, and warns if Valgrind is of another version. */
bool open_recorder(Recorder *recorder, Error *error);

/* The folder of the one test that the operands name, for the caller to free; or NULL. */
char *named_test_folder(const Arguments *arguments, const Store *store, Error *error);

#endif
