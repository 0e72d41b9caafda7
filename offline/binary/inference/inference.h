/* Completes the coverage of a native recording, which has only the code that ran. This is the entry
 * to inference/.
 *
 * What it adds is a superset of what Valgrind would have recorded:
 *
 *     edges      each one whose two ends ran
 *     arrivals   at all code that ran and that any pointer, table or export leads to
 *     data       all that the code that ran can reach, through pointers to any depth
 *
 * What is the same for all tests is worked out once for each binary: code_index.h lists what its
 * code names, data_blocks.h cuts its data into blocks, and reach.h says which of those one pointer
 * may lead to. closure.h follows that from a test's code.
 */
#ifndef OFFLINE_BINARY_INFERENCE_INFERENCE_H
#define OFFLINE_BINARY_INFERENCE_INFERENCE_H

#include "offline/binary/binary.h"
#include "offline/store/coverage.h"

/* One of a test's modules. */
typedef struct {
    Binary *binary;        /* as it was recorded; NULL if it cannot be read */
    bool is_wanted;        /* otherwise it only counts as a user of the others' exports */
    bool uses_local_names; /* as for layout_build */
} InferredModule;

/* Both take an item for each module, and do nothing for a recording that is not native. The first
 * fills in `initial`, `pointed` and `unbounded_site`, after coverage_load_ranges. The second fills
 * in the edges and the arrivals, after coverage_load_edges. */
void coverage_infer_data(Coverages *coverages, const InferredModule *modules,
                         const Recording *recording);
void coverage_infer_edges(Coverages *coverages, const InferredModule *modules);

#endif
