/* Which of the affected chains a recorded test covers, in the old build or in the new. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_EXERCISE_H
#define OFFLINE_DIAGNOSE_IMPACT_EXERCISE_H

#include "offline/diagnose/coverage/observation.h"
#include "offline/diagnose/impact/comparison.h"

/* `entry` is in the table that `use` is a line of. `link` is in the build that the test ran. */
typedef void ExerciseVisitor(void *context, const NodeChain *link, LineId use,
                             const ChainEntry *entry);

/* Set the first six, and zero the rest. It borrows them, and must not move once started. */
typedef struct {
    Comparison *comparison;
    Side side;
    ChainTable *affected;
    ChainTable *deleted; /* NULL to leave those out */
    ExerciseVisitor *visit;
    void *context;
    Observation observation;
    Resolver resolver;
} Exercise;

/* The site table is the one of that side's lines. */
void exercise_start(Exercise *exercise, SiteTable *site_table);
void exercise_free(Exercise *exercise);

/* Visits the chains of the test that `observation` has loaded, some of them more than once. */
void exercise_visit(Exercise *exercise);

/* A line of its side as the new build has it, or NO_ID. */
LineId exercise_new_line(const Exercise *exercise, LineId line);

#endif
