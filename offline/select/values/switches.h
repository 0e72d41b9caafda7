/* Where an indirect jump through a table leads in each build. */
#ifndef OFFLINE_SELECT_VALUES_SWITCHES_H
#define OFFLINE_SELECT_VALUES_SWITCHES_H

#include "offline/select/values/machine.h"
#include "offline/store/coverage.h"

typedef VEC(AddressPair) AddressPairs;

/* Both machines have come to indirect jumps with the same operand. Adds the pairs of targets that
 * the test may have gone to. False if the jump is no switch, or one that is not understood. */
bool switch_pair_cases(const Machine *machines, const Coverage *coverage, AddressPairs *cases);

#endif
