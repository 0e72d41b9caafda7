/* Fault localization: ranks the lines, edges and chains that a store's failing tests cover.
 *
 * localize() runs these stages:
 *
 *   spectra.h   counts the failing and passing tests that cover each suspect; chain_builder.h
 *               finds a test's chains
 *   evidence.h  gathers other facts about each line: how close it is to a failure (slice/slice.h),
 *               which cases ran it (cases/cases.h), and whether it has changed (history.h)
 *   blend.h     weighs all those signals into the default score; or else
 *   formula.h   scores by the counts alone, as --formula asks
 *   ranking.h   puts the suspects in order
 *
 * experiment/experiments.h can then add findings.h, which is one more signal. why.h explains a
 * suspect.
 *
 * To add a ranking signal:
 *
 *   1. Give LineEvidence in evidence.h a field for its fact, unless the counts are all it needs.
 *   2. Fill that in from gather_evidence() in localization.c. A fact about each failing test
 *      belongs in evidence_add_failure(), which has the test's run and its slice.
 *   3. In blend.c, write a function that turns it into a value from 0 to 1, and add that to the
 *      table `signals` with a weight. Edges and chains inherit it from their lines.
 *   4. Measure it with tests/bench/localization_study.py.
 *
 * A new formula is a constant in formula.h, with a name and a case in formula.c.
 */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_LOCALIZATION_H
#define OFFLINE_DIAGNOSE_LOCALIZE_LOCALIZATION_H

#include "offline/diagnose/localize/evidence.h"
#include "offline/diagnose/localize/findings.h"
#include "offline/diagnose/localize/formula.h"
#include "offline/diagnose/localize/ranking.h"
#include "offline/diagnose/runs/test_runs.h"

typedef struct {
    Scope scope;
    Formula formula;
    bool ignores_history;
    const Suite *suite; /* if not NULL, only its tests count as failing */
} LocalizeOptions;

typedef struct {
    uint32_t test_run;
    Symptom symptom; /* the most telling one; its site is 0 if there is none */
} Failure;

/* Must not move once made. It borrows the store and the options, and owns all that it points to. A
 * suspect's tests are indices of test runs. */
typedef struct {
    const LocalizeOptions *options;
    SiteTable site_table;
    TestRuns test_runs;
    Spectra spectra;
    Evidence evidence;
    Findings findings;
    VEC(Failure) failures; /* those that were sliced */
    Ranking rankings[SUSPECT_KIND_LIMIT];
    Ranking functions; /* the best line of each */
} Localization;

/* With no failing test the rankings are empty. Free it either way. */
bool localize(Localization *localization, const Store *store, const LocalizeOptions *options,
              Error *error);

/* Scores and ranks afresh, once there are findings. */
void localization_rank(Localization *localization);
void localization_free(Localization *localization);

static inline const Place *line_place(const Localization *localization, LineId line)
{
    return &localization->site_table.lines.items[line].place;
}

#endif
