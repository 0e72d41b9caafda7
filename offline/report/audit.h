/* What `test --audit` has found, on standard error. */
#ifndef OFFLINE_REPORT_AUDIT_H
#define OFFLINE_REPORT_AUDIT_H

#include "offline/store/recording.h"
#include "offline/suite/suite.h"

typedef struct {
    const TestCase *test;
    Verdict before, now;
} Miss;

typedef struct {
    size_t left_out; /* by selection */
    VEC(Miss) misses;
} Audit;

void audit_print(const Audit *audit);

#endif
