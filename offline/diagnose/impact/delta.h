/* Binkley's differences: the part of the new build that computes all that a change affects. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_DELTA_H
#define OFFLINE_DIAGNOSE_IMPACT_DELTA_H

#include "offline/diagnose/impact/comparison.h"

/* The set of the new build's nodes, for the caller to free. Besides the slices it has what a kept
 * call needs to be made, and whatever has effects that are not known. */
Bits *find_delta(Comparison *comparison);

#endif
