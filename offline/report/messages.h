/* What the commands say on standard error, beside their results. */
#ifndef OFFLINE_REPORT_MESSAGES_H
#define OFFLINE_REPORT_MESSAGES_H

#include "offline/store/store.h"

/* Prints a line that starts with "rts-offline: warning: ". */
void warning_print(const char *format, ...) __attribute__((format(printf, 1, 2)));
void warnings_print(const Texts *warnings);

/* The variables and files that the settings make every test depend on, if there are any. */
void declared_inputs_print(const Store *store);

#endif
