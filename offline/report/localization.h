/* Prints a localization: results on standard output, the summary and notes on standard error. */
#ifndef OFFLINE_REPORT_LOCALIZATION_H
#define OFFLINE_REPORT_LOCALIZATION_H

#include "offline/diagnose/localize/localization.h"

/* `top` is the most of each kind to print. */
void localization_print_text(const Localization *localization, SuspectKind kind, size_t top);
void localization_print_sarif(const Localization *localization, SuspectKind kind, size_t top);

/* `kinds` has the bit 1 << kind for each list to fill. */
void localization_print_json(const Localization *localization, unsigned kinds, size_t top);

void localization_print_summary(const Localization *localization);

#endif
