#include "offline/diagnose/localize/formula.h"

#include <math.h>

const char *const formula_names[] = {"default", "taha", "ochiai", "tarantula", "dstar", "op2"};

double formula_ochiai(double failed, double passed, double failing)
{
    return failed / sqrt(failing * (failed + passed));
}

double formula_score(Formula formula, const Spectra *spectra, SuspectKind kind,
                     const Suspect *suspect)
{
    double failed = suspect->failed, passed = suspect->passed;
    double failing = spectra->failing[kind], passing = spectra->passing[kind];
    if (suspect->failed == 0)
        return 0;
    switch (formula) {
    case FORMULA_TAHA:
        return suspect->passed ? 0 : failed;
    case FORMULA_TARANTULA:
        return failed / failing / (failed / failing + passed / fmax(passing, 1));
    case FORMULA_DSTAR:
        /* A perfect match would divide by zero, and JSON has no infinity. */
        return failed * failed / fmax(passed + failing - failed, 0.5);
    case FORMULA_OP2:
        return failed - passed / (passing + 1);
    default:
        return formula_ochiai(failed, passed, failing);
    }
}
