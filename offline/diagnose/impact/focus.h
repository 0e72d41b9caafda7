/* The part of two builds that a review of their differences needs: the product's changed functions,
 * and those nearest to them. Changes to other code are
 * only counted.
 */
#ifndef OFFLINE_DIAGNOSE_IMPACT_FOCUS_H
#define OFFLINE_DIAGNOSE_IMPACT_FOCUS_H

#include "offline/diagnose/coverage/apart.h"
#include "offline/diagnose/impact/changed_functions.h"

/* Changed functions outside the scope, over any number of binaries. Zeroed, it is empty. */
typedef struct {
    size_t counts[APART_LIMIT];
    Map known; /* by name */
} ApartChanges;

/* It owns the parts. */
typedef struct {
    bool is_whole; /* the builds are small, or have no symbols to go by; there are no parts then */
    Ranges parts[SIDES];   /* the same functions in both; empty if none in the scope has changed */
    size_t functions;      /* in the new build */
    bool has_blind_change; /* a changed function has no lines */
} Focus;

/* The parts grow with `depth`, which is at least 1. The binaries must have no problem. */
Focus focus_find(const Origin origins[SIDES], SourceLines *const lines[SIDES], uint32_t depth,
                 ApartChanges *apart);
void focus_free(Focus *focus);

/* Whether it is lifted whole at that depth. */
bool is_small_program(const Binary *binary, uint32_t depth);

/* Whether any of a binary's code is in the scope. */
bool has_code_in_scope(const Origin *origin, const Scope *scope);

#endif
