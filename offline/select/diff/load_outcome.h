/* Changes that decide whether a module loads, whether it unloads, and whether a thread starts. They
 * matter even if the test ran and read nothing that has changed.
 *
 * - An import, or its definition, matters if the loader was not sure to find it, or is not now.
 * - A symbol version matters if a module needs it and the library lacks it, in either build.
 * - A unique symbol, or a reference to a plug-in from outside, keeps the plug-in loaded. That
 *   matters if anything may call dlclose.
 * - The size and alignment of a thread-local block matter where it comes out of a thread's stack,
 *   or out of the little room that the loader keeps for the static blocks of plug-ins.
 */
#ifndef OFFLINE_SELECT_DIFF_LOAD_OUTCOME_H
#define OFFLINE_SELECT_DIFF_LOAD_OUTCOME_H

#include "offline/select/diff/link_map.h"
#include "offline/select/reason.h"

/* Whether the pair has any such change. Accepts NULL. */
bool load_outcome_may_differ(const BuildPair *pair);

/* `has_stack_to_spare` says that the test ran on one stack, and used little of it. */
void load_outcome_compare(const LinkMap *map, bool has_stack_to_spare, Reasons *reasons);

#endif
