/* Prints a localization: results on standard output, the summary and notes on standard error. */
#ifndef OFFLINE_REPORT_LOCALIZATION_H
#define OFFLINE_REPORT_LOCALIZATION_H

#include "offline/diagnose/localize/why.h"

/* `top` is the most of each list to print; suspects.h numbers the lists. */
void localization_print_text(const Localization *localization, size_t list, size_t top);
void localization_print_sarif(const Localization *localization, size_t list, size_t top);

/* `lists` has the bit 1 << list for each one to fill. `why` may be NULL. */
void localization_print_json(const Localization *localization, unsigned lists, size_t top,
                             const Why *why);

void localization_print_summary(const Localization *localization);

#endif
