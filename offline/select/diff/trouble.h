/* The places where a walk of several tests' coverage has met trouble. They tell those tests apart;
 * see ../shared_walks.h.
 */
#ifndef OFFLINE_SELECT_DIFF_TROUBLE_H
#define OFFLINE_SELECT_DIFF_TROUBLE_H

#include "offline/select/diff/lockstep.h"

typedef struct {
    const Binary *binary;
    size_t module;    /* its index among the test's coverages */
    uint64_t address; /* in the old build */
    bool is_data;
    bool is_by_value; /* the values of its function differ there */
    /* It holds an address that may have come to mean something else. Only what one test uses can
     * show that it has not, and what another uses could hide it. */
    bool is_doubt;
} Trouble;

/* Zeroed, it is empty. The caller frees `places.items`. */
typedef struct {
    VEC(Trouble) places;
    bool has_doubt;
    bool may_refine; /* a test's own coverage may rule out a reject that its edges lead to */
} Troubles;

/* For a walk that has ended. */
void troubles_add(Troubles *troubles, const Lockstep *lockstep);

/* Whether the old address is in a function whose values have been found to differ. */
bool troubles_fail_function(const Troubles *troubles, const Binary *binary, uint64_t address);

#endif
