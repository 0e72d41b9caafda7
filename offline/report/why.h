/* Prints how a suspect leads to a failure. */
#ifndef OFFLINE_REPORT_WHY_H
#define OFFLINE_REPORT_WHY_H

#include "offline/diagnose/localize/why.h"
#include "offline/report/json.h"

/* The path goes to standard output, and notes on what it lacks to standard error. */
void why_print_text(const Localization *localization, const Why *why);

/* "gives n = 3" or "is false, going to line 9". The caller frees it. */
char *why_step_phrase(const Localization *localization, const PathStop *stop);

/* A new array of its steps; see docs/commands.md. */
json_t *why_json(const Localization *localization, const Why *why);

/* Appends sentences on what the path lacks, and the cure. */
void why_add_notes(const Localization *localization, const Why *why, Texts *notes);

#endif
