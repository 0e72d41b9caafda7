/* The functions of a large program that are lifted along with the edited ones.
 *
 * Lifting a function costs its own code, and reading the debug information of its whole unit. In
 * C++ the second is the greater: the linker keeps the first copy of an inline function, which is
 * mostly that of some test's unit. So both have a budget.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_SURROUNDINGS_H
#define OFFLINE_DIAGNOSE_IMPACT_SURROUNDINGS_H

#include "offline/diagnose/impact/changed_functions.h"

/* Adds to each of `parts` its seeds, and the same other functions in both builds. The budgets grow
 * with `depth`, which is at least 1. */
void find_surroundings(const Origin origins[SIDES], const FunctionSymbols all[SIDES],
                       const Ranges seeds[SIDES], uint32_t depth, Ranges parts[SIDES]);

#endif
