/* The du-paths of a program's private variables: the paths from a definition to a use that pass no
 * other definition, and no block twice.
 *
 *     A: x = f();  if (p)  B: g();  C: return x;       has two for x: A B C, and A C
 *
 * They are found by a depth-first search backwards from the use, and entered into a trie of blocks.
 * A test's recorded tree of paths is then run through the trie, starting afresh at every block as
 * well, so that one pass finds every du-path that is a stretch of a recorded path.
 *
 * A recorded path ends at each edge that goes backwards. So a du-path across such an edge counts as
 * covered if one test has its pair and each of its parts, which is an upper bound.
 */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_DU_PATHS_H
#define OFFLINE_DIAGNOSE_COVERAGE_DU_PATHS_H

#include "offline/diagnose/coverage/requirements.h"

/* It borrows the program, and owns the rest. */
typedef struct {
    const Program *program;
    VEC(struct DuPath) paths; /* by use */
    Ids parts;                /* states of the trie */
    Map trie;                 /* by state and block; the root is state 0 */
    Ids seen_in;              /* by state: the last test that came to it */
    uint32_t test;
} DuPaths;

void du_paths_list(DuPaths *paths, Requirements *requirements, const Cleanup *cleanup);
void du_paths_cover(DuPaths *paths, Requirements *requirements, Observation *observation);
void du_paths_free(DuPaths *paths);

#endif
