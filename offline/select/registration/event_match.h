/* Compares some of the events of an old function with some of a new one's, as if the others were
 * not there. They must follow each other in the same way, and have the same operands, but for
 * addresses, places in the frame and line numbers.
 */
#ifndef OFFLINE_SELECT_REGISTRATION_EVENT_MATCH_H
#define OFFLINE_SELECT_REGISTRATION_EVENT_MATCH_H

#include "offline/select/diff/intersection.h"
#include "offline/select/registration/events.h"

/* Borrows all. */
typedef struct {
    Binary *binary;
    const Events *events;
    const uint32_t *groups; /* by event */
    uint32_t group, other;  /* the events of these two are meant */
    SourcePlace place;      /* where they register a case, which may differ freely; or zeroed */
} EventSet;

/* An operand or a callee for the lockstep walk to vouch for, if the event ran. */
typedef struct {
    uint64_t event;
    bool is_callee;
    Reference reference;
} MatchedUse;

/* Zeroed, it is empty. Free `items`. */
typedef struct {
    MatchedUse *items;
    size_t count, capacity;
    uint64_t moved_line; /* as in a Vertex */
} MatchedUses;

/* Appends to `uses`, whatever the answer. */
bool events_match(const EventSet *older, const EventSet *newer, MatchedUses *uses);

#endif
