/* One recording with its coverage, pairs and binaries, for listing in source terms.
 * Every text that comes out of it lives until inspection_close. It borrows the store and the
 * binaries.
 */
#ifndef OFFLINE_DIAGNOSE_RUNS_INSPECTION_H
#define OFFLINE_DIAGNOSE_RUNS_INSPECTION_H

#include "offline/binary/place.h"
#include "offline/store/coverage.h"
#include "offline/store/pairs.h"
#include "offline/store/store.h"

typedef struct {
    Recording recording;
    Coverages coverages;
    Pairs pairs;
    VEC(Origin) origins; /* one for each module */
} Inspection;

/* Fails on any damage. Close it either way. */
bool inspection_open(Inspection *inspection, const Store *store, Binaries *binaries,
                     const char *folder, Error *error);
void inspection_close(Inspection *inspection);

/* NULL for a location outside all modules. */
const Origin *inspection_origin(const Inspection *inspection, RtsLocation location);
Place inspection_place(const Inspection *inspection, RtsLocation location);

typedef VEC(Place) Places;

/* The source lines that ran, sorted, each once. The caller frees `items`. */
Places inspection_lines(const Inspection *inspection);

typedef struct {
    RtsLocation start;
    bool is_repeated;
} FunctionRun;

typedef VEC(FunctionRun) FunctionRuns;

/* The project's functions that were entered, sorted. The caller frees `items`. */
FunctionRuns inspection_functions(const Inspection *inspection);

#endif
