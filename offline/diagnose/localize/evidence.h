/* What speaks against each line, beyond the tests that cover it. */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_EVIDENCE_H
#define OFFLINE_DIAGNOSE_LOCALIZE_EVIDENCE_H

#include "offline/diagnose/cases/cases.h"
#include "offline/diagnose/localize/spectra.h"
#include "offline/diagnose/slice/slice.h"

typedef struct {
    /* Sums over the failing tests that were sliced. */
    uint32_t slices;          /* 1 for each whose slice has the line */
    double proximity;         /* 1 / (1 + distance) for each of those */
    uint32_t distance;        /* the least, if it is in any slice */
    uint32_t nearest_failure; /* which of those tests has that, counted as they were added */
    LineId sliced_line;       /* itself, or for a call the inlined line that those four are about */
    double case_score;        /* from 0 to 1; see evidence_score_cases() */
    bool is_after_failure;    /* each of those tests ran it only once its failure was certain */
    bool has_changed;
    bool does_work; /* more than entering, leaving or jumping */
} LineEvidence;

/* Zeroed, it is empty. */
typedef struct {
    VEC(LineEvidence) lines; /* by LineId */
    uint32_t sliced;
    uint32_t slices_by_precision[SLICE_PRECISION_LIMIT];
    CaseCounts cases;
    ControlCache control;
} Evidence;

void evidence_add_failure(Evidence *evidence, const FailingRun *failing);

/* Once all failures are added. A line's `case_score` is the spectra's part of the default score,
 * but with the cases inside the failing tests in place of those tests. It is 0 if none was split.
 */
void evidence_score_cases(Evidence *evidence, const Spectra *spectra);

/* Sets `does_work`, from the sites that the site table has. */
void evidence_find_work(Evidence *evidence, const SiteTable *site_table);

LineEvidence *evidence_for(Evidence *evidence, LineId line);
void evidence_free(Evidence *evidence);

#endif
