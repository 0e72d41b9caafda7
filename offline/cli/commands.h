/* offline/cli turns a command line into calls of the other folders, and their results into an exit
 * status. Start here, and then at main.c.
 *
 * A command is one Command, in a file of its name, with a row in main.c. arguments.h parses the
 * options that commands share; selection.h and options.h do what several of them need next. The
 * manual pages and the shell's completion are made from each Command's `help`.
 */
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

/* In a command's help, this stands for the list of test runners. */
#define SUITE_HELP "{suites}"

typedef struct {
    const char *name, *summary;
    unsigned takes; /* TAKES_ bits */
    /* Returns the exit status, and sets `error` if that is STATUS_ERROR. */
    Status (*run)(const Arguments *arguments, const Store *store, Error *error);
    const OwnOption *options; /* may be NULL */
    const char *help;
} Command;

extern const Command record_command, select_command, run_command, explain_command, show_command;
extern const Command test_command;
extern const Command status_command, mark_command, merge_command, gc_command, verify_command;
extern const Command localize_command, report_command;
extern const Command chains_command, coverage_command, integrate_command, anomalies_command;
extern const Command impact_command, differences_command, watch_command;

/* As recorder_open, and warns if Valgrind is of another version. */
bool open_recorder(Recorder *recorder, const Store *store, const char *list, Error *error);

/* The folder of the one test that the operands name, for the caller to free; or NULL. */
char *named_test_folder(const Arguments *arguments, const Store *store, Error *error);

#endif
