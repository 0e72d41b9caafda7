/* The value that a step read, from a history with values. */
#ifndef OFFLINE_DIAGNOSE_SLICE_VALUES_H
#define OFFLINE_DIAGNOSE_SLICE_VALUES_H

#include "offline/diagnose/slice/steps.h"

typedef enum {
    SEEN_UNKNOWN,
    SEEN_SIGNED,
    SEEN_UNSIGNED,
    SEEN_POINTER,
    SEEN_REAL
} SeenKind;

typedef struct {
    SeenKind kind;
    union {
        int64_t number; /* to be cast, unless it is signed */
        double real;
    };
} SeenValue;

/* What came through `pair` to the step `use`. It has the type of the variable that `typed` goes
 * through, which may be a later copy. If that has none, the instruction's operands decide. */
SeenValue value_read(const Steps *steps, StepId use, const Pair *pair, const Pair *typed);

#endif
