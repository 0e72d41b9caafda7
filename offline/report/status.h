/* Prints what a store holds, and what its maintenance did. */
#ifndef OFFLINE_REPORT_STATUS_H
#define OFFLINE_REPORT_STATUS_H

#include "offline/store/maintenance.h"

bool status_print(const Store *store, bool as_json, Error *error);
void damage_print(const Texts *damage, size_t tests, bool as_json);

/* These go to standard error. */
void merged_print(const Merged *merged, const Store *store);
void collected_print(const Collected *collected);

#endif
