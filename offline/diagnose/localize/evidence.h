/* What speaks against each line, beyond the tests that cover it. */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_EVIDENCE_H
#define OFFLINE_DIAGNOSE_LOCALIZE_EVIDENCE_H

#include "offline/diagnose/localize/failure_slice.h"

typedef struct {
    /* Sums over the failing tests that were sliced. */
    uint32_t slices;   /* 1 for each whose slice has the line */
    double proximity;  /* 1 / (1 + distance) for each of those */
    uint32_t distance; /* the least, if it is in any slice */
    bool has_changed;
    bool does_work; /* more than entering, leaving or jumping */
} LineEvidence;

/* Zeroed, it is empty. */
typedef struct {
    VEC(LineEvidence) lines; /* by LineId */
    uint32_t sliced;
    ControlCache control;
} Evidence;

void evidence_add_failure(Evidence *evidence, SiteTable *site_table, const Run *run,
                          const Symptoms *symptoms);

/* Sets `does_work`, from the sites that the site table has. */
void evidence_find_work(Evidence *evidence, const SiteTable *site_table);

LineEvidence *evidence_for(Evidence *evidence, LineId line);
void evidence_free(Evidence *evidence);

#endif
