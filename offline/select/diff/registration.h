/* Pairs the start-up code of two builds of a GoogleTest or Catch2 program, leaving out the
 * statements that register its cases. Nothing here is proof: it serves `trust test-registration`,
 * and tells when that would help. A Registration borrows the layouts.
 */
#ifndef OFFLINE_SELECT_DIFF_REGISTRATION_H
#define OFFLINE_SELECT_DIFF_REGISTRATION_H

#include "offline/binary/startup.h"
#include "offline/select/diff/intersection.h"

typedef struct {
    Startup older, newer;
    bool is_only_change;    /* there are cases, and the constructors differ in nothing else */
    VEC(AddressPair) pairs; /* the code and data that registering uses */
    Ranges unchecked_data;  /* names, and the tables of cases that are gone */
    Ranges unchecked_code;  /* the constructors, and the framework's code for cases that are gone */
} Registration;

Registration *registration_new(Binary *old_binary, const Layout *older, Binary *new_binary,
                               const Layout *newer);
void registration_free(Registration *registration);

#endif
