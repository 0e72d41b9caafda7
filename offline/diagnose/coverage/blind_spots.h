/* What a measurement could not see, and so cannot vouch for.
 *
 * Code without debug information has no requirements, so a percentage goes up for leaving it out.
 * A gate must not pass on that.
 */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_BLIND_SPOTS_H
#define OFFLINE_DIAGNOSE_COVERAGE_BLIND_SPOTS_H

#include "offline/binary/source_lines.h"

/* Sentences that name a cause and a cure. Zeroed, it is empty. It owns them. */
typedef struct {
    Texts of_all;       /* whatever is measured */
    Texts of_variables; /* where there are lines, so that nodes and edges are still right */
    Map matched;        /* the patterns of --include that some code matches, by address */
    bool has_scope;     /* some code is in scope */
} BlindSpots;

/* Adds the functions of a binary that lack debug information and may be in scope. Those that come
 * with the compiler or with a test framework are not. */
void blind_spots_add_binary(BlindSpots *spots, const Origin *origin, const Scope *scope);

/* The same for the build that a change starts from. */
void blind_spots_add_old_binary(BlindSpots *spots, const Origin *origin, const Scope *scope);

/* Adds a binary that could not be analysed at all, unless it is out of scope. */
void blind_spots_add_failure(BlindSpots *spots, const Origin *origin, const Scope *scope,
                             const char *problem);

/* Notes which patterns a binary matches, where it is not measured itself. */
void blind_spots_match_binary(BlindSpots *spots, const Origin *origin, const Scope *scope);

/* Whether the scope and each of its patterns match something, by now or among `lines`. */
bool blind_spots_match_lines(BlindSpots *spots, const SourceLines *lines);

/* Adds the patterns that have matched nothing, or else a scope that is empty. Call it last. */
void blind_spots_add_scope(BlindSpots *spots, const Scope *scope);

/* Fails, with the first cause, unless a gate may pass. With `allows_gaps` it may, as long as
 * something was measured. */
bool blind_spots_check(const BlindSpots *spots, bool needs_variables, bool allows_gaps,
                       Error *error);

/* Appends copies of all the sentences. */
void blind_spots_list(const BlindSpots *spots, Texts *notes);
void blind_spots_free(BlindSpots *spots);

/* For an analysis that is no gate: appends a note if a line in scope has no variables. */
void note_missing_variables(const SourceLines *lines, Texts *notes);

#endif
