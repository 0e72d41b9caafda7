/* Selection by what a change affects, and not by whether a test runs changed code. It is not safe:
 * new code that feeds no old chain or point, such as a new call of puts(), selects nothing. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_TARGETING_H
#define OFFLINE_DIAGNOSE_IMPACT_TARGETING_H

#include "offline/select/selector.h"

typedef enum {
    TARGETING_CHAINS, /* the test covered an affected or deleted chain: Gupta */
    TARGETING_POINTS, /* it ran an affected point: Binkley */
    TARGETING_NONE
} Targeting;

extern const char *const targeting_names[TARGETING_NONE];

/* Replaces the reasons that comparing code and data gave. A test keeps its safe decision if a
 * binary cannot be analysed, or its recording lacks the pairs that are needed. */
void target_decisions(Selector *selector, Decisions *decisions, Targeting targeting);

#endif
