/* What experiments have shown about each line; see experiment/experiments.h. */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_FINDINGS_H
#define OFFLINE_DIAGNOSE_LOCALIZE_FINDINGS_H

#include "offline/base/memory.h"
#include "offline/binary/alteration.h"

typedef struct {
    uint32_t tried; /* alterations of the line. The rest is about the most telling one */
    Alteration alteration;
    /* Of the failing tests that it was tried on, these passed, got better, and failed otherwise. */
    uint32_t failing, mended, improved, disturbed;
    uint32_t passing, broken;
    bool disables_check; /* with it the test passes whatever else is wrong */
    double strength;     /* from 0 to 1 */
} Finding;

/* Zeroed, there have been no experiments. It owns the lines and the notes. */
typedef struct {
    Finding *lines;                 /* by LineId */
    size_t possible, made, mending; /* experiments */
    size_t unsteady;                /* those whose good result did not repeat */
    size_t tried_lines, runs;
    Texts notes;
} Findings;

#endif
