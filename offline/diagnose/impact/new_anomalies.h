/* The anomalies that a revision brings. It owns all but the binaries and the scope, and must not
 * move. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_NEW_ANOMALIES_H
#define OFFLINE_DIAGNOSE_IMPACT_NEW_ANOMALIES_H

#include "offline/diagnose/impact/baseline.h"

typedef struct {
    SourceLines lines;
    Anomalies anomalies; /* of the new build */
    Map known;
    size_t lifted_functions;
} NewAnomalies;

/* The baseline must have adopted the revisions. One that cannot be analysed has none. */
void new_anomalies_find(NewAnomalies *found, const Revisions *revisions, Baseline *baseline);
void new_anomalies_free(NewAnomalies *found);

#endif
