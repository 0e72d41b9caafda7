/* SARIF 2.1.0, for code review tools and editors. Print the log with json_print. */
#ifndef OFFLINE_REPORT_SARIF_H
#define OFFLINE_REPORT_SARIF_H

#include "offline/report/json.h"

typedef struct {
    Place place;
    const char *message;
} SarifStep;

typedef struct {
    const char *rule, *rule_description;
    const char *level; /* "note", "warning" or "error" */
    const char *message;
    Place place;
    const SarifStep *steps; /* the way there; may be empty */
    size_t step_count;
} SarifResult;

/* A new reference to a log with no results. Relative files lie under `root`. */
json_t *sarif_log(const char *root);

/* Copies what it needs. Returns the result's object, which the log owns, for further properties. */
json_t *sarif_add(json_t *log, const SarifResult *result);

#endif
