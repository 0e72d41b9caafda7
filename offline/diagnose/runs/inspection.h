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
    /* A native recording has no edges, pairs or data, and none are inferred for it here. Its
     * assumed code takes in what a fatal signal may have cut off. */
    bool is_native;
} Inspection;

/* Fails on any damage. Close it either way. */
bool inspection_open(Inspection *inspection, const Store *store, Binaries *binaries,
                     const char *folder, Error *error);
void inspection_close(Inspection *inspection);

/* NULL for a location outside all modules. */
const Origin *inspection_origin(const Inspection *inspection, RtsLocation location);
Place inspection_place(const Inspection *inspection, RtsLocation location);

/* For an address in that module's code. */
static inline bool inspection_has_seen(const Inspection *inspection, uint32_t module,
                                       uint64_t address)
{
    return !ranges_has(&inspection->coverages.items[module - 1].assumed, address);
}

typedef struct {
    Place place;
    bool is_assumed; /* none of its code was seen */
} LineRun;

typedef VEC(LineRun) LineRuns;

/* The source lines that ran, sorted, each once. The caller frees `items`. */
LineRuns inspection_lines(const Inspection *inspection);

typedef struct {
    RtsLocation start;
    bool is_repeated; /* a native recording does not know */
    bool is_assumed;
} FunctionRun;

typedef VEC(FunctionRun) FunctionRuns;

/* The project's functions that were entered, sorted. The caller frees `items`. */
FunctionRuns inspection_functions(const Inspection *inspection);

#endif
