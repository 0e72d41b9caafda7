/* The lines and the branches that the edits touch, and the tests that exercise each. */
#ifndef OFFLINE_DIAGNOSE_IMPACT_CHANGED_CODE_H
#define OFFLINE_DIAGNOSE_IMPACT_CHANGED_CODE_H

#include "offline/diagnose/impact/projection.h"

/* A line of the new build, or one way out of a branch on it. */
typedef struct {
    LineId line;
    LineId to; /* where that way leads; NO_ID for a line */
    bool is_in_new_function;
    bool is_direct; /* of a line: it does not merely name a table in which some entry has changed */
    bool is_beside_deletion; /* of a line: it only stands for deleted ones next to it */
    Exercise exercise;       /* the most that any test gives it */
    Ids tests;               /* those that give it that, sorted */
    /* If no test does: the one that comes closest, or NO_ID; and the last line on its way. */
    uint32_t nearest;
    LineId nearest_line;
} Change;

/* Binaries and templates that share source share them. Zeroed, it is empty. */
typedef struct {
    VEC(Change) all;
    Map known;
} Changes;

/* The change that is the whole line, or NULL. */
const Change *changes_line(const Changes *changes, LineId line);
void changes_free(Changes *changes);

/* Follows the tests through the changes of one comparison. It borrows both. */
typedef struct {
    Changes *changes;
    const Comparison *comparison;
    Listings nodes, edges; /* {the new program's number, the change's} */
    uint32_t *first_test;  /* by block, plus one */
} ChangeTracker;

/* Adds the comparison's changes. */
void change_tracker_init(ChangeTracker *tracker, Changes *changes, const Comparison *comparison);
void change_tracker_note(ChangeTracker *tracker, const Projection *projection, uint32_t test);

/* Finds the nearest tests, and frees the tracker. */
void change_tracker_finish(ChangeTracker *tracker);

#endif
