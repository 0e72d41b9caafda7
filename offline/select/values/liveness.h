/* Whether the test, in the old build, may have read what a register held at a call or a return.
 * If not, the new build may put anything there.
 *
 * The search goes forwards through the code that ran, into callees and back to callers, until the
 * register is overwritten. Code outside the binary reads all that could be an argument or a result.
 */
#ifndef OFFLINE_SELECT_VALUES_LIVENESS_H
#define OFFLINE_SELECT_VALUES_LIVENESS_H

#include "offline/select/values/callees.h"
#include "offline/store/coverage.h"

/* It borrows the first two. Zero the rest, and free it with map_free. */
typedef struct {
    CodeCache *code;
    const Coverage *coverage;
    Map answers;
} Liveness;

/* A location in which the builds differ, but for its lowest bytes. */
typedef struct {
    uint8_t location, equal_bytes;
} Difference;

typedef enum {
    FATE_OVERWRITTEN,
    FATE_RETURNED, /* it may still be there when the callee returns */
    FATE_READ
} Fate;

Fate liveness_in_callee(Liveness *liveness, const Callee *callee, Difference difference);

/* When the function that starts at `entry` returns. Unless it `may_be_result`, only an instruction
 * of a known caller can read it. */
bool liveness_in_callers(Liveness *liveness, uint64_t entry, Difference difference,
                         bool may_be_result);

#endif
