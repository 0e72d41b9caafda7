/* Whether the code that a test ran of a callee takes anything from its caller's stack. */
#ifndef OFFLINE_SELECT_VALUES_STACK_ARGUMENTS_H
#define OFFLINE_SELECT_VALUES_STACK_ARGUMENTS_H

#include "offline/select/values/liveness.h"

/* True unless its code shows that it does not. */
bool stack_arguments_may_be_read(Liveness *liveness, const Callee *callee);

#endif
