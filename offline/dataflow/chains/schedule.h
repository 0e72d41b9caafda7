/* The chains that each step of an integration adds. */
#ifndef OFFLINE_DATAFLOW_CHAINS_SCHEDULE_H
#define OFFLINE_DATAFLOW_CHAINS_SCHEDULE_H

#include "offline/dataflow/chains/integration.h"
#include "offline/dataflow/chains/table.h"

/* Fills `steps` with the chains that exist after the last edge. The step of each is the number of
 * the edge that first gives it a path, from 1, or with 0 if it needs none. `inputs` gets the chains
 * from the functions' entries, which stand in for their callers in unit tests. Both tables
 * must have FACT_STEP. */
void integrate(Analysis *analysis, const IntegrationEdges *edges, ChainTable *steps,
               ChainTable *inputs);

#endif
