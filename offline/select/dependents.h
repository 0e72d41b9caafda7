/* Tests that depend on other tests: because their suite says so, or because they read a file that
 * another creates. What a selected test leaves behind may change, though it has not yet.
 */
#ifndef OFFLINE_SELECT_DEPENDENTS_H
#define OFFLINE_SELECT_DEPENDENTS_H

#include "offline/select/decision.h"
#include "offline/select/present.h"

/* Selects the dependents of selected tests, settles each decision's `gone` and fills its `ties`.
 * With a suite, the decisions must be in its order. */
void dependents_select(Present *present, Decisions *decisions);

#endif
