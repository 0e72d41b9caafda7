/* For each aspect of a file that some test writes: the tests that use it, in the order in which the
 * suite's own runner would run them one at a time. With
 *
 *     init    : > db
 *     add     ./add-row >> db
 *     check   grep row db
 *     tidy    rm db
 *
 * the history of db's content is: init resets, add writes, check reads, tidy resets. What check
 * reads is made by the tests since the last reset, whatever is on the disk now.
 */
#ifndef OFFLINE_SELECT_TIES_HISTORIES_H
#define OFFLINE_SELECT_TIES_HISTORIES_H

#include "offline/select/decision.h"

typedef struct {
    uint32_t test;  /* an index in Histories.tests */
    uint16_t bits;  /* USE_ bits */
    uint16_t marks; /* free for the caller's use; 0 at first */
} Step;

typedef struct {
    const FileState *file;
    Aspect aspect;
    VEC(Step) steps;
    unsigned bits; /* of all steps together */
    size_t writer_count;
} History;

/* A test's part in a history. */
typedef struct {
    History *history;
    size_t step;
} Part;

typedef struct {
    Decision *decision;
    VEC(Part) parts;
    size_t place; /* in Histories.order */
} HistoryTest;

/* Borrows the decisions. */
typedef struct {
    HistoryTest *tests; /* with a suite, by its index */
    size_t test_count;
    bool is_ordered; /* there is a suite; without one, any test may run before any other */
    VEC(size_t) order;
    VEC(History *) all;
    Map by_file;
} Histories;

/* With a suite, the decisions are those of all its tests, in any order. */
void histories_make(Histories *histories, const Decisions *decisions);
void histories_free(Histories *histories);

/* NULL if no test writes that. */
History *histories_find(const Histories *histories, const FileState *file, Aspect aspect);

/* Whether the first step's writing can matter to the second. */
bool step_feeds(const Step *writer, const Step *reader);

/* Whether nothing before the step matters to anything after it. */
static inline bool step_starts_afresh(const Step *step)
{
    return (step->bits & (USE_RESETS | USE_READS)) == USE_RESETS;
}

/* The last step before that part which writes, or NULL. */
const Step *part_last_writer(Part part);

#endif
