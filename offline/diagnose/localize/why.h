/* How suspects lead to a failure. Localization keeps no slices, so this finds those again that it
 * needs. */
#ifndef OFFLINE_DIAGNOSE_LOCALIZE_WHY_H
#define OFFLINE_DIAGNOSE_LOCALIZE_WHY_H

#include "offline/diagnose/localize/localization.h"
#include "offline/diagnose/slice/path.h"

typedef struct {
    LineId line;
    const Failure *failure; /* the one that it is closest to; NULL if it is in no slice */
    FailurePath path;
    bool has_history, has_values; /* that test's recording */
} Why;

/* Fills in each of `whys`, given its line and otherwise zeroed. Free their paths. Asking for
 * several at once costs little more than for one. Lines may move. */
void why_find(Localization *localization, Why *whys, size_t count);

#endif
