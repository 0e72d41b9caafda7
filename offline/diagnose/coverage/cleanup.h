/* The code that a C++ compiler adds to tidy up, which nobody writes a test for.
 *
 *     std::string s = a + b;     1  call operator+      if this throws, on to 4
 *     return s;                  2  if (!returned)      a flag of the compiler's
 *                                3      call ~string
 *                                4  call ~string; call _Unwind_Resume
 *
 * Blocks 3 and 4 are clean-up, and the branch in 2 is the compiler's. So are the null check of a
 * `delete`, and the guards around the initialisers of statics. A `catch` clause is the source's.
 */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_CLEANUP_H
#define OFFLINE_DIAGNOSE_COVERAGE_CLEANUP_H

#include "offline/dataflow/chains/resolver.h"

/* It borrows the program. */
typedef struct {
    const Program *program;
    Bits *blocks;
    Bits *branches; /* the blocks that end in a branch which the source does not have */
} Cleanup;

Cleanup cleanup_find(const Program *program);
void cleanup_free(Cleanup *cleanup);

/* Whether a node that can run is in such a block, or serves only such a branch. */
bool cleanup_has_node(const Cleanup *cleanup, NodeId node);

static inline bool cleanup_has_pair(const Cleanup *cleanup, const NodePair *pair)
{
    return cleanup_has_node(cleanup, pair->definition) || cleanup_has_node(cleanup, pair->use);
}

#endif
