/* `trust test-registration`: pairs the start-up code of two builds, leaving out the statements that
 * register other cases than the test's own. This is the entry to registration/. Nothing here is
 * proof, but all that is not recognised is compared as usual.
 *
 *     known_names.h             what the frameworks call things
 *     flow_graph.h, events.h    a function's calls and stores, whatever its registers
 *     targets.h                 the code and data that those lead to, and their effects
 *     startup.h                 which statements register, and which are the user's
 *     event_match.h, cases.h    whether the user's, and a case's own, are the same in both builds
 *     trusted_startup.h         hands all that to one test's lockstep walk
 *
 * A Registration has what is the same for all tests, and borrows the binaries.
 */
#ifndef OFFLINE_SELECT_REGISTRATION_REGISTRATION_H
#define OFFLINE_SELECT_REGISTRATION_REGISTRATION_H

#include "offline/select/registration/cases.h"

typedef struct {
    bool is_known, is_same;
    MatchedUses uses;
} CaseMatch;

typedef struct Registration {
    Startup older, newer;
    Cases old_cases, new_cases;
    bool is_only_change; /* there are cases, and the user's statements are the same */

    /* The rest is set only if so. */
    VEC(AddressPair) constructors; /* those that register nothing */
    Map builders;                  /* by each old function that fills Check's suites: the new one */
    MatchedUses users_uses;
    VEC(AddressPair) namesakes; /* what registering leads to, and is compared nonetheless */
    Ranges unchecked_code;
    Ranges unchecked_data; /* each thing by itself, and in no order */
    Ranges type_names;     /* of the classes that a framework numbers */
    Ids bodies;            /* of all the cases that the old start-up code hands over */
    CaseMatch *matches;    /* by old statement */
} Registration;

Registration *registration_new(Binary *older, Binary *newer);
void registration_free(Registration *registration);

const CaseMatch *registration_match(Registration *registration, uint32_t statement);

/* Where the new build has an old target's namesake; 0 if nowhere. */
uint64_t registration_namesake(const Registration *registration, uint32_t target);

#endif
