/* Tells of experiments. All but the JSON and the phrase goes to standard error. */
#ifndef OFFLINE_REPORT_EXPERIMENTS_H
#define OFFLINE_REPORT_EXPERIMENTS_H

#include "offline/diagnose/localize/localization.h"
#include "offline/report/json.h"

typedef struct {
    double start, budget, last_shown;
    bool has_open_line;
} ExperimentProgress;

/* Says that altered code is about to run. */
void experiments_print_start(ExperimentProgress *progress, double budget);

/* One line of a terminal, or a line now and then in a log. `context` is an ExperimentProgress. */
void experiments_print_progress(void *context, const Findings *findings);
void experiments_clear_progress(ExperimentProgress *progress);

/* Appends sentences on how far they got. */
void experiments_note(const Findings *findings, Texts *notes);

/* "with + as -: mends 2 of 2 failing tests, breaks 0 of 3 passing". NULL if the line's experiments
 * showed nothing. The caller frees it. */
char *finding_phrase(const Localization *localization, LineId line);

/* null for a line that was not tried. */
json_t *json_finding(const Localization *localization, LineId line);
json_t *json_experiments(const Findings *findings);

#endif
