/* The calls of a native recording, which has no edges: each call or jump in the code that it has.
 */
#ifndef OFFLINE_DIAGNOSE_RUNS_NATIVE_CALLS_H
#define OFFLINE_DIAGNOSE_RUNS_NATIVE_CALLS_H

#include "offline/diagnose/runs/site_table.h"

typedef VEC(CoveredEdge) NativeCalls;

/* For the module with that index; none if the recording is exact. An indirect one has no `to`. The
 * caller frees `items`. */
NativeCalls native_calls_find(const Run *run, size_t module);

#endif
