/* Anomalies as a compiler's warnings, as JSON and as SARIF. */
#ifndef OFFLINE_REPORT_ANOMALIES_H
#define OFFLINE_REPORT_ANOMALIES_H

#include "offline/diagnose/anomaly/anomalies.h"
#include "offline/report/json.h"

/* One line, and unless it `is_brief` another for the path. Those that follow with the same
 * definition share the line; it returns how many it has dealt with. */
size_t anomaly_print_text(const Anomalies *anomalies, size_t index, const SourceLines *lines,
                          bool is_brief);

/* A new reference. */
/* How many the text has. JSON and SARIF have an item for each end of a definition. */
size_t anomalies_count_warnings(const Anomalies *anomalies);

json_t *json_anomalies(const Anomalies *anomalies, const SourceLines *lines);

void anomalies_print_json(const Anomalies *anomalies, const SourceLines *lines, const Texts *notes);
void anomalies_print_sarif(const Anomalies *anomalies, const SourceLines *lines, const char *root);

#endif
