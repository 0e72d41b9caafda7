/* The comparison of one test's binaries with those that are there now, while it is under way. */
#ifndef OFFLINE_SELECT_COMPARISON_H
#define OFFLINE_SELECT_COMPARISON_H

#include "offline/binary/inference/inference.h"
#include "offline/select/loading.h"
#include "offline/select/single_case.h"
#include "offline/suite/suite.h"

/* It borrows the first two, and owns the rest. */
typedef struct {
    Recording *recording;
    const TestCase *test; /* NULL without a suite */
    bool keeps_parameter; /* its suite prints the test's parameter as it did */
    SingleCase asked;
    ModuleState *modules; /* this and the next two have an item for each recorded module */
    Coverages coverages;
    InferredModule *inferred; /* NULL unless the recording is native */
    const char *rebuilt;      /* the path of a binary whose code is compared; NULL if none is */
    bool is_loaded, has_inferred_data, has_inferred_edges;
    bool must_walk_alone;
    Reasons reasons;
} TestComparison;

typedef VEC(TestComparison *) TestComparisons;

/* Each completes the coverage of a native recording that far, unless that has been done. */
void comparison_infer_data(TestComparison *comparison);
void comparison_infer_edges(TestComparison *comparison);

/* The LOCKSTEP_ bits that the recording and the settings give. */
unsigned comparison_options(const TestComparison *comparison, FileCache *file_cache);

/* NULL, with a reason, if either build of the module cannot be read. */
BuildPair *module_pair(BuildPairs *pairs, FileCache *file_cache, const ModuleState *module,
                       Reasons *reasons);

#endif
