/* Which of the affected chains a recorded test covers, in the old build or in the new. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_EXERCISE_H
#define OFFLINE_DIAGNOSE_IMPACT_EXERCISE_H

#include "offline/diagnose/coverage/observation.h"
#include "offline/diagnose/impact/comparison.h"

/* `entry` is in the table that `use` is a line of. `pair` is in the build that the test ran. */
typedef void ExerciseVisitor(void *context, const NodePair *pair, LineId use,
                             const ChainEntry *entry);

/* It borrows the comparison and the tables, and must not move. */
typedef struct {
    Comparison *comparison;
    Side side;
    ChainTable *affected, *deleted;
    Observation observation; /* load a test into this */
    Resolver resolver;
} Exercise;

/* The site table is the one of that side's lines. `deleted` is NULL to leave those chains out; only
 * the older build has them. */
void exercise_init(Exercise *exercise, Comparison *comparison, Side side, SiteTable *site_table,
                   ChainTable *affected, ChainTable *deleted);
void exercise_free(Exercise *exercise);

/* Visits the chains of the test that `observation` has loaded, some of them more than once. */
void exercise_visit(Exercise *exercise, ExerciseVisitor *visit, void *context);

/* A line of its side as the new build has it, or NO_ID. */
LineId exercise_new_line(const Exercise *exercise, LineId line);

#endif
