/* Prints what a store holds, on standard output. */
#ifndef OFFLINE_REPORT_STATUS_H
#define OFFLINE_REPORT_STATUS_H

#include "offline/store/store.h"

bool status_print(const Store *store, bool as_json, Error *error);
void damage_print(const Texts *damage, bool as_json);

#endif
