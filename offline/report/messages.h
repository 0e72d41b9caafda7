/* What the commands say on standard error, beside their results. */
#ifndef OFFLINE_REPORT_MESSAGES_H
#define OFFLINE_REPORT_MESSAGES_H

#include "offline/store/store.h"
#include "offline/suite/runners.h"

/* Prints a line that starts with "rts-offline: warning: ". */
void warning_print(const char *format, ...) __attribute__((format(printf, 1, 2)));
void warnings_print(const Texts *warnings);

/* Prints a line that starts with "note: ". */
void note_print(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* For a suite that the user did not name. */
void found_suite_print(const SuiteSource *source);

/* Points to `test`, if `run` has repeated any tests that had passed on this build. */
void repeats_print(size_t count);

/* The variables and files that the settings make every test depend on, if there are any. */
void declared_inputs_print(const Store *store);

#endif
