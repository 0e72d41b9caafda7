/* The du-paths of a program's private variables: the paths from a definition to a use that pass no
 * other definition, and no block twice.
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

void du_paths_list(DuPaths *paths, Requirements *requirements, const Program *program);
void du_paths_cover(DuPaths *paths, Requirements *requirements, Observation *observation);
void du_paths_free(DuPaths *paths);

#endif
