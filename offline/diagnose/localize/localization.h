/* Ranks the lines, edges and chains that a store's failing tests cover. */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_LOCALIZATION_H
#define OFFLINE_DIAGNOSE_LOCALIZE_LOCALIZATION_H

#include "offline/diagnose/localize/evidence.h"
#include "offline/diagnose/localize/formula.h"
#include "offline/diagnose/runs/test_runs.h"

typedef struct {
    Scope scope;
    Formula formula;
    bool ignores_history;
} LocalizeOptions;

typedef struct {
    uint32_t test_run;
    Symptom symptom; /* the most telling one; its site is 0 if there is none */
} Failure;

typedef VEC(const Suspect *) Ranking;

/* Must not move once made. It borrows the store and the options, and owns all that it points to. A
 * suspect's tests are indices of test runs. */
typedef struct {
    const LocalizeOptions *options;
    SiteTable site_table;
    TestRuns test_runs;
    Spectra spectra;
    Evidence evidence;
    VEC(Failure) failures;                /* those that were sliced */
    Ranking rankings[SUSPECT_KIND_LIMIT]; /* best first */
} Localization;

/* With no failing test the rankings are empty. Free it either way. */
bool localize(Localization *localization, const Store *store, const LocalizeOptions *options,
              Error *error);
void localization_free(Localization *localization);

static inline const Place *line_place(const Localization *localization, LineId line)
{
    return &localization->site_table.lines.items[line].place;
}

#endif
