/* The default ranking, which blends the spectra, the slices and the history. */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_BLEND_H
#define OFFLINE_DIAGNOSE_LOCALIZE_BLEND_H

#include "offline/diagnose/localize/evidence.h"
#include "offline/diagnose/localize/spectra.h"

/* Gives each suspect a score from 0 to 1. */
void blend_scores(Spectra *spectra, const Evidence *evidence);

#endif
