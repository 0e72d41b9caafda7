/* Semantic differences as marked source, as JSON and as SARIF. */
#ifndef OFFLINE_REPORT_DIFFERENCES_H
#define OFFLINE_REPORT_DIFFERENCES_H

#include "offline/diagnose/impact/differences.h"

/* At most `top` of the functions that have kept lines, the nearest to an edit first. */
void differences_print_text(const Differences *differences, const Store *store, size_t top);
void differences_print_json(const Differences *differences, const Texts *notes);
void differences_print_sarif(const Differences *differences, const char *root);

/* To standard error. */
void differences_print_summary(const Differences *differences);

#endif
