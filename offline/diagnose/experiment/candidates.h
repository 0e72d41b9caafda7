/* The experiments that could be made, in the order of making them: the best lines first, but one
 * alteration for a later line before the last of many for an earlier one. */
#ifndef OFFLINE_DIAGNOSE_EXPERIMENT_CANDIDATES_H
#define OFFLINE_DIAGNOSE_EXPERIMENT_CANDIDATES_H

#include "offline/diagnose/localize/localization.h"
#include "offline/record/altered_runs.h"

typedef struct {
    LineId line;
    SiteId site;
    AlterationKind kind;
    uint32_t tests; /* a bit for each of the failing tests that runs it */
    double turn;
} Candidate;

typedef struct {
    Build *build;
    char *path;
} Target;

/* It borrows the localization. */
typedef struct {
    Localization *localization;
    VEC(Target) targets; /* the recorded binaries that are still on the disk */
    VEC(Candidate) all;
} Candidates;

/* Fails if a failing test's binary has been rebuilt. Free them either way. */
bool candidates_init(Candidates *candidates, Localization *localization, Error *error);
void candidates_free(Candidates *candidates);

/* `failing` has at most 32 test runs. Test code is never altered, nor is a failed assertion. */
void candidates_list(Candidates *candidates, const Ids *failing);

/* For the candidate's instruction, and for its twins where other binaries link the same function.
 * The caller frees `items`. */
Patches candidates_patches(const Candidates *candidates, const Candidate *candidate);

/* Patches that alter nothing, one for each target. The caller frees `items`. */
Patches candidates_placebo(const Candidates *candidates);

#endif
