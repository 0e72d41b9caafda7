/* Experiments: alter one suspect at a time, rerun tests, and see what that mends and breaks. Start
 * here.
 *
 *     if (n > 10)       with > as >=      mends both failing tests, and breaks no passing one
 *     total += n;       with + as -       mends none
 *
 * Spectra cannot tell those lines apart if the same tests run both. This is mutation-based fault
 * localization, as in Metallaxis and MUSE, on machine code.
 *
 *   candidates.h   which alterations are tried, and in what order; binary/alteration.h makes them
 *   subjects.h     how a test responds to one; record/altered_runs.h runs it
 *   complaints.h   whether a test that still fails has got better
 *   controls.h     whether a mend has only disabled a check
 *   messages.h     not an experiment: what the failing tests print, for the report
 */
#ifndef OFFLINE_DIAGNOSE_EXPERIMENT_EXPERIMENTS_H
#define OFFLINE_DIAGNOSE_EXPERIMENT_EXPERIMENTS_H

#include "offline/diagnose/localize/localization.h"
#include "offline/suite/suite.h"

typedef struct {
    const Suite *suite; /* all commands come from it */
    double budget_seconds;
    /* Hears of the counts after each experiment. */
    void (*progressed)(void *context, const Findings *findings);
    void *context;
} ExperimentOptions;

/* Fills the localization's findings, and ranks again. Fails on an interrupt, or if no failing test
 * can be run. */
bool experiments_run(Localization *localization, const ExperimentOptions *options, Error *error);

#endif
