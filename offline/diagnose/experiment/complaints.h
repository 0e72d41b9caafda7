/* Tells from a failing test's output whether it has got better. A test program with many checks may
 * be mended in part:
 *
 *     unaltered                           altered
 *     t.c:12: FAIL: expected 3, was 4
 *     t.c:20: FAIL: expected 1, was 0     t.c:20: FAIL: expected 1, was 0
 *     40 tests, 2 failures                40 tests, 1 failure
 *
 * A complaint is a line with a word such as "fail", or a line of a diff. A tally is a complaint
 * that counts failures. A test that stops at its first failure has neither more nor fewer
 * complaints, but may name a later line of its source.
 */
#ifndef OFFLINE_DIAGNOSE_EXPERIMENT_COMPLAINTS_H
#define OFFLINE_DIAGNOSE_EXPERIMENT_COMPLAINTS_H

#include <stdint.h>

#include "offline/base/memory.h"

/* The owner frees `hashes.items`. */
typedef struct {
    VEC(uint64_t) hashes; /* sorted */
    uint64_t details;     /* a hash of the indented lines under them */
    bool is_mute;         /* it has none, and one hash stands for its output and exit status */
    size_t other_lines;
    long tally;               /* -1 if there is none */
    uint64_t file, last_line; /* the hash of the last source file named, and its highest line */
} Complaints;

Complaints complaints_read(const char *output, int wait_status);

typedef enum {
    TREND_SAME,
    TREND_WORSE,     /* it has all its old complaints and more, or it stopped earlier */
    TREND_DIFFERENT, /* some have gone, but no fewer have come */
    TREND_BETTER
} Trend;

/* Sets `added` to how many failures have come, for each that there was. */
Trend complaints_compare(const Complaints *before, const Complaints *after, double *added);

/* A few lines from just before the first complaint, or else the last ones. The caller frees them.
 */
char *complaints_excerpt(const char *output);

#endif
