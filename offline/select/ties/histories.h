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
    uint32_t test; /* an index in Histories.tests */
    uint16_t bits; /* USE_ bits */
    /* For dependents.c: what a selected test writes, or leaves for good, has come this far. */
    bool is_reached : 1, is_reached_by_lasting : 1;
    /* For file_ties.c: it reads what later tests left in the run before, so it waits for them. */
    bool reads_ahead : 1;
} FileAccess;

typedef struct {
    const FileState *file;
    Aspect aspect;
    VEC(FileAccess) accesses;
    unsigned bits; /* of all accesses together */
    size_t writer_count;
} History;

/* Where a test comes in a history. */
typedef struct {
    History *history;
    size_t index; /* in its accesses */
} AccessRef;

typedef struct {
    Decision *decision;
    VEC(AccessRef) refs;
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

/* Whether the first access's writing can matter to the second. */
bool access_feeds(const FileAccess *writer, const FileAccess *reader);

/* Whether nothing before the access matters to anything after it. */
static inline bool access_starts_afresh(const FileAccess *access)
{
    return (access->bits & (USE_RESETS | USE_READS)) == USE_RESETS;
}

/* The last access before that one which writes, or NULL. */
const FileAccess *history_last_writer(AccessRef ref);

#endif
