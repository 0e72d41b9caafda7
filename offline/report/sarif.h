/* SARIF 2.1.0, for code review tools and editors. Print the log with json_print. */
#ifndef OFFLINE_REPORT_SARIF_H
#define OFFLINE_REPORT_SARIF_H

#include "offline/report/json.h"
#include "offline/dataflow/chains/chain.h"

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

enum {
    MAX_CHAIN_STEPS = 3
};

/* The definition, the use, and for a p-use where it goes. Returns how many. */
size_t sarif_chain_steps(const SourceLines *lines, const Chain *chain,
                         SarifStep steps[MAX_CHAIN_STEPS]);

/* A new reference to a log with no results. Relative files lie under `root`. */
json_t *sarif_log(const char *root);

/* Copies what it needs. Returns the result's object, which the log owns, for further properties. */
json_t *sarif_add(json_t *log, const SarifResult *result);

#endif
