/* Where the two builds may have different chains, so that only those are compared. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_CANDIDATES_H
#define OFFLINE_DIAGNOSE_IMPACT_CANDIDATES_H

#include "offline/diagnose/impact/comparison.h"

/* Sets of each build's lines, which the caller frees. */
typedef struct {
    Bits *affected; /* those that hold an affected node, or are in an edited function */
    Bits *reshaped; /* those of them where shared memory may have other definitions than before */
} CandidateLines;

void find_candidate_lines(Comparison *comparison, CandidateLines lines[SIDES]);

#endif
