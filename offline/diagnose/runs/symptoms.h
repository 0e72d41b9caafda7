/* Where a failing test's failure showed. */
#ifndef OFFLINE_DIAGNOSE_RUNS_SYMPTOMS_H
#define OFFLINE_DIAGNOSE_RUNS_SYMPTOMS_H

#include "offline/base/names.h"
#include "offline/diagnose/runs/site_table.h"

typedef enum {
    SYMPTOM_SIGNAL,
    SYMPTOM_TIMEOUT,
    SYMPTOM_ASSERTION,
    SYMPTOM_EXIT,
    SYMPTOM_OUTPUT
} SymptomKind;

typedef struct {
    SymptomKind kind;
    SiteId site;
    bool is_judge; /* it calls what checks an assertion, and not what reports one that has failed */
} Symptom;

typedef VEC(Symptom) Symptoms;

/* The most telling first. A signal or a failed assertion leaves out the exit status and the output.
 * The caller frees `items`. */
Symptoms symptoms_find(SiteTable *site_table, const Run *run);

/* The symbol that a call or a jump names; NULL if it has none, or the site is neither. */
const char *site_callee_name(const Site *site);

#endif
