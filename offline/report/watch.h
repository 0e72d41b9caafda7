/* What `watch` finds after one rebuild, as messages for an editor's error list. */
#ifndef OFFLINE_REPORT_WATCH_H
#define OFFLINE_REPORT_WATCH_H

#include "offline/diagnose/impact/impact.h"
#include "offline/diagnose/impact/new_anomalies.h"

/* Lists at most `top` untested edits, branches and chains. */
void watch_print_round(const Store *store, const Impact *impact, const NewAnomalies *found,
                       bool as_json, size_t top);

#endif
