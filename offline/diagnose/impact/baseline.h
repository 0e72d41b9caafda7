/* What `watch` keeps from one rebuild to the next: the recorded builds, read and analysed.
 *
 * Their debug information is read once. Their dependence graphs stay for as long as the edits stay
 * within the same part of the program, and their anomalies until the recordings change.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_BASELINE_H
#define OFFLINE_DIAGNOSE_IMPACT_BASELINE_H

#include "offline/diagnose/anomaly/anomalies.h"
#include "offline/diagnose/impact/comparison.h"
#include "offline/diagnose/impact/revisions.h"
#include "offline/diagnose/runs/site_table.h"

typedef struct {
    Origin origin;
    Comparison comparison; /* retired */
    /* For new_anomalies.h. */
    bool has_anomalies;
    Analysis analysis;
    Anomalies anomalies;
} KeptBuild;

/* It borrows the scope's arrays, owns the rest, and must not move. */
typedef struct {
    Scope scope, compared_scope;
    SiteTable site_table; /* for the comparisons */
    SourceLines lines;    /* for the anomalies */
    Binaries binaries;
    VEC(KeptBuild *) builds;
} Baseline;

/* `is_review` is as in the ImpactOptions that it will be used with. */
void baseline_init(Baseline *baseline, const Scope *scope, bool is_review);
void baseline_free(Baseline *baseline);

/* Gives each revision the kept copy of its old build. Starts afresh if one has been replaced. Free
 * the revisions, and all that was found from them, before the next call. */
void baseline_adopt(Baseline *baseline, Revisions *revisions);

/* For a revision that it has adopted; NULL if the old build cannot be read. */
KeptBuild *baseline_build(const Baseline *baseline, const Revision *revision);

#endif
