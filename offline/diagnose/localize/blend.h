/* The default ranking: a weighted mean of signals from the spectra and the evidence. */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_BLEND_H
#define OFFLINE_DIAGNOSE_LOCALIZE_BLEND_H

#include "offline/diagnose/localize/evidence.h"
#include "offline/diagnose/localize/findings.h"
#include "offline/diagnose/localize/spectra.h"

/* Gives each suspect a score from 0 to 1. Half of an edge's or a chain's
 * comes from its own counts, and half from the lines at its ends. */
void blend_scores(Spectra *spectra, const Evidence *evidence, const Findings *findings);

#endif
