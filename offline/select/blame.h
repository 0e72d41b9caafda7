/* Points a selected test's reasons at the user's edit. It never changes whether a test is selected.
 *
 * The comparison stops at the first instruction that differs, which may be
 *
 *     in the prologue, or wherever registers change     so the function's edited line is named
 *     a __LINE__ in code that nobody has touched        so an edited line that the test ran leads
 *     in a standard template, for a type that changed   so the project's call of it is named
 */
#ifndef OFFLINE_SELECT_BLAME_H
#define OFFLINE_SELECT_BLAME_H

#include "offline/binary/edited_lines.h"
#include "offline/select/loading.h"
#include "offline/store/coverage.h"

/* What is the same for all tests. Zeroed, it is empty. It must not move once it has been used. */
typedef struct {
    Scope scope;
    SourceLines lines;
    VEC(EditedLines) edits;
    Map by_functions;
} Blame;

/* Amends, adds and reorders reasons. `modules` and `coverages` have an item for each recorded
 * module.
 */
void blame_edits(Blame *blame, FileCache *file_cache, const Recording *recording,
                 const ModuleState *modules, const Coverages *coverages, Reasons *reasons);
void blame_free(Blame *blame);

#endif
