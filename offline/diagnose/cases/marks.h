/* The points of a timeline at which a failure showed. The first kind that it has counts:
 *
 *   1. a failed assertion, or a crash or a timeout;
 *   2. what set the exit status, if that ran for each failed check;
 *   3. a complaint: the harness prints a text like "FAIL", and exits with a status other than 0;
 *   4. a last throw that no test code catches, before an error message;
 *   5. what set the exit status, once.
 */
#ifndef OFFLINE_DIAGNOSE_CASES_MARKS_H
#define OFFLINE_DIAGNOSE_CASES_MARKS_H

#include "offline/diagnose/cases/timeline.h"

typedef enum {
    MARK_SUDDEN,   /* nothing before it says that the failure was coming */
    MARK_JUDGED,   /* the same, for a call that checks an assertion and never returned */
    MARK_REPORTED, /* its code runs only for a failure */
    MARK_THROWN    /* the same, but it may lie deep in the code that raises errors */
} MarkKind;

typedef struct {
    MarkKind kind;
    SiteId site;
    uint32_t position;
    uint32_t end; /* what runs from the failure up to here is neither failing nor passing */
} Mark;

typedef VEC(Mark) Marks;

/* In the order of the run; none if it cannot tell. The caller frees `items`. */
Marks marks_find(const Timeline *timeline, const RecordedProcess *process);

#endif
