/* The coverage criteria of Rapps and Weyuker, as Taha lists them. */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_CRITERIA_H
#define OFFLINE_DIAGNOSE_COVERAGE_CRITERIA_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    CRITERION_NODES,
    CRITERION_EDGES,
    CRITERION_DEFS,
    CRITERION_C_USES,
    CRITERION_P_USES,
    CRITERION_C_SOME_P,
    CRITERION_P_SOME_C,
    CRITERION_USES,
    CRITERION_DU_PATHS,
    CRITERION_LIMIT
} Criterion;

extern const char *const criterion_names[CRITERION_LIMIT];

typedef struct {
    size_t covered, total;
    size_t unsure; /* not among those covered, but a test with a native recording may cover them */
} Tally;

typedef enum {
    COVERED_NO,
    COVERED_MAYBE,
    COVERED_YES
} Certainty;

static inline void tally_count(Tally *tally, bool is_covered)
{
    tally->total++;
    tally->covered += is_covered;
}

static inline void tally_add(Tally *tally, Certainty certainty)
{
    tally_count(tally, certainty == COVERED_YES);
    tally->unsure += certainty == COVERED_MAYBE;
}

static inline Tally tally_sum(Tally a, Tally b)
{
    return (Tally){a.covered + b.covered, a.total + b.total, a.unsure + b.unsure};
}

/* 100 if there is nothing to cover. */
static inline double tally_percent(Tally tally)
{
    return tally.total ? 100.0 * (double)tally.covered / (double)tally.total : 100;
}

#endif
