/* The control-flow graphs of the functions that hold sites. */
#ifndef OFFLINE_DIAGNOSE_RUNS_CONTROL_CACHE_H
#define OFFLINE_DIAGNOSE_RUNS_CONTROL_CACHE_H

#include "offline/binary/control.h"
#include "offline/diagnose/runs/site_table.h"

/* All tests share it. Zeroed, it is ready. */
typedef struct {
    VEC(ControlGraph *) graphs;
    Map by_function;
} ControlCache;

/* The cache owns the graph. NULL for site 0, and for code without unwind information. */
const ControlGraph *control_cache_graph(ControlCache *cache, const Site *site);

void control_cache_free(ControlCache *cache);

#endif
