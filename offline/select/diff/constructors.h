/* Lines up the lists of constructors of two builds, where a file has gained or lost one.
 *
 * Each file that includes <iostream> has a constructor that starts the streams. Only the first of
 * these does anything, and the destructor that it registers flushes them. The others only count up
 * and down, so they are left out of both lists:
 *
 *     old    main.cc: streams, and more                        log.cc: streams
 *     new    main.cc: streams, and more    util.cc: streams    log.cc: streams
 *
 * So is a first one if the next constructor begins by starting them. If what is left differs, the
 * streams may start or be flushed at another time, and that selects.
 */
#ifndef OFFLINE_SELECT_DIFF_CONSTRUCTORS_H
#define OFFLINE_SELECT_DIFF_CONSTRUCTORS_H

#include "offline/binary/stream_start.h"
#include "offline/select/diff/intersection.h"

/* A constructor that only one build has, or a start of the streams within one. */
typedef struct {
    const char *name; /* its source file, or else its symbol; NULL if none is known */
    bool is_new, only_starts_streams;
} OddConstructor;

/* Borrows the layouts' names. */
typedef struct {
    bool is_in_step; /* the lists differ, but not in what is left of them */
    VEC(AddressPair) slots;
    Ranges idle_code, idle_data; /* of the old ones that are left out */
    OddConstructor odd;
} Constructors;

Constructors *constructors_new(const Layout *older, const Layout *newer);
void constructors_free(Constructors *constructors);

#endif
