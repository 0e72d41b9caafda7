/* Tells an alteration that mends a test from one that only disables its check.
 *
 *     if (got != want)       held to false, this makes the failing test pass
 *         exit(1);
 *
 * Test code is never altered, but a check may lie elsewhere, as an interpreter's `assert` does. So
 * a test is broken on purpose, by an alteration in another function. If it passes once the mending
 * one is made too, that one hides failures.
 */
#ifndef OFFLINE_DIAGNOSE_EXPERIMENT_CONTROLS_H
#define OFFLINE_DIAGNOSE_EXPERIMENT_CONTROLS_H

#include "offline/diagnose/experiment/candidates.h"
#include "offline/diagnose/experiment/subjects.h"

enum {
    USUAL_CONTROL_RUNS = 4 /* for each experiment that mends */
};

typedef struct {
    const Candidate *candidate;
    uint32_t test;     /* the first failing one that it was tried on */
    Response response; /* of that */
    uint32_t unbroken; /* a passing test that ran it and still passed; or NO_ID */
    Finding finding;
} Experiment;

typedef VEC(Experiment) Experiments;

/* Marks those that disable a check, and takes their strength. */
void controls_run(Experiments *made, const Candidates *candidates, Subjects *subjects);

#endif
