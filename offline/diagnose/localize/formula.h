/* Scores from counts of tests alone. Higher is more suspicious. */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_FORMULA_H
#define OFFLINE_DIAGNOSE_LOCALIZE_FORMULA_H

#include "offline/diagnose/localize/spectra.h"

typedef enum {
    FORMULA_COMBINED, /* see blend.h */
    FORMULA_TAHA,
    FORMULA_OCHIAI,
    FORMULA_TARANTULA,
    FORMULA_DSTAR,
    FORMULA_OP2,
    FORMULA_LIMIT
} Formula;

extern const char *const formula_names[FORMULA_LIMIT];

double formula_ochiai(double failed, double passed, double failing);

/* 0 for a suspect that no failing test covers. */
double formula_score(Formula formula, const Spectra *spectra, SuspectKind kind,
                     const Suspect *suspect);

#endif
