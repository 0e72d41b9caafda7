/* The anomalies that a revision brings. It owns all but the binaries and the scope, and must not
 * move. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_NEW_ANOMALIES_H
#define OFFLINE_DIAGNOSE_IMPACT_NEW_ANOMALIES_H

#include "offline/diagnose/anomaly/anomalies.h"
#include "offline/diagnose/impact/revisions.h"

typedef struct {
    SourceLines lines[SIDES];
    Anomalies anomalies; /* of the new build */
    Map known;
} NewAnomalies;

/* A revision that cannot be analysed has none. */
void new_anomalies_find(NewAnomalies *found, const Revisions *revisions, const Scope *scope);
void new_anomalies_free(NewAnomalies *found);

#endif
