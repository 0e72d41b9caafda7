/* Decides whether a changed export matters to a system library that has the same name.
 *
 * A C++ program exports each template instance that libstdc++ has too, and its copy then takes the
 * place of the library's. So new code that no test runs can change what libstdc++ calls. It does
 * not, if
 *
 * - the library has no relocation against the name, and so never looks it up;
 * - the project has lost its copy of a function, and the test never ran that;
 * - the project's new copy has the same instructions as the library's own; or
 * - nothing that the test used leads to the library's use of it; see binary/symbol_uses.h.
 */
#ifndef OFFLINE_SELECT_SYSTEM_USERS_H
#define OFFLINE_SELECT_SYSTEM_USERS_H

#include "offline/binary/symbol_uses.h"
#include "offline/select/loading.h"
#include "offline/store/coverage.h"

/* What is the same for all tests. Zeroed, it is empty. */
typedef struct {
    VEC(WaysIn) ways;
    Map by_symbol;
} SystemUsers;

/* `modules` and `coverages` have an item for each recorded module. */
void system_users_check(SystemUsers *users, FileCache *file_cache, const Recording *recording,
                        const ModuleState *modules, const Coverages *coverages, Reasons *reasons);
void system_users_free(SystemUsers *users);

#endif
