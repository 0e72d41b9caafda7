/* What each registering statement hands to its framework, and whether it still does.
 *
 * A statement of Catch2, doctest, Boost.Test or Check is compared event by event, since any
 * constant in it may be a decorator. GoogleTest's have none, but many calls that the optimiser
 * inlines in one build and not in the next. So there only the names count: of the fixture's class,
 * and of its hooks.
 */
#ifndef OFFLINE_SELECT_REGISTRATION_CASES_H
#define OFFLINE_SELECT_REGISTRATION_CASES_H

#include "offline/select/registration/event_match.h"
#include "offline/select/registration/startup.h"

/* The lists have targets, in the order of the code. */
typedef struct {
    uint64_t key; /* the same in another build; 0 if it has no body */
    Ids bodies;   /* a test that runs one of these is this statement's */
    Ids hooks, factories, generators;
    uint32_t fixture; /* what GoogleTest knows that by, or NO_ID */
} Case;

/* By statement. It borrows the start-up code. */
typedef struct {
    Startup *startup;
    Case *items;
    size_t count, capacity;
} Cases;

Cases cases_find(Startup *startup);
void cases_free(Cases *cases);

/* Whether an old statement has a counterpart that registers the same. Appends to `uses` what the
 * lockstep walk must vouch for. */
bool cases_match(const Cases *older, uint32_t statement, const Cases *newer, MatchedUses *uses);

/* Whether just one statement has that text, in any case of letters, and registers a case. */
bool cases_have_only(const Cases *cases, const char *name);

/* How many statements seem to put cases into a GoogleTest suite, and with another fixture than the
 * one of that name. That makes the suite's other cases fail. */
size_t cases_count_intruders(const Cases *cases, const char *suite, const char *fixture);

#endif
