/* What a measurement could not see, and so cannot vouch for.
 *
 * Code without debug information has no requirements, so a percentage goes up for leaving it out.
 * A gate must not pass on that.
 */
#ifndef OFFLINE_DIAGNOSE_COVERAGE_BLIND_SPOTS_H
#define OFFLINE_DIAGNOSE_COVERAGE_BLIND_SPOTS_H

#include "offline/binary/source_lines.h"

typedef enum {
    BLIND_BINARY,    /* `subject` is a binary without any lines */
    BLIND_FUNCTIONS, /* some functions of the binary `subject` lack lines or variables */
    BLIND_ANALYSIS,  /* `subject` is the error that stopped a binary's analysis */
    BLIND_PATTERN,   /* `subject` is a pattern of --include that matches nothing */
    BLIND_EMPTY_SCOPE,
    BLIND_NOTHING_BUILT /* none of the recorded binaries is on the disk */
} BlindKind;

typedef struct {
    BlindKind kind;
    const char *subject;
    bool has_lines;      /* only variables are missing, so nodes and edges are still right */
    bool has_exclusions; /* for a pattern or an empty scope: --exclude may be the cause */
    /* For a binary or its functions. */
    const char *obstacle; /* as origin_obstacle() gives it */
    bool is_in_older_build;
    size_t function_count;
    const char *function, *file; /* of the first; either may be NULL */
} BlindSpot;

/* Zeroed, it is empty. It owns the spots' texts. report/blind_spots.h puts them into words. */
typedef struct {
    VEC(BlindSpot) all; /* one may repeat */
    Texts texts;
    Map matched;    /* the patterns of --include that some code matches, by address */
    bool has_scope; /* some code is in scope */
} BlindSpots;

/* Copies the spot's texts. */
void blind_spots_add(BlindSpots *spots, BlindSpot spot);

/* Adds the functions of a binary that lack debug information and may be in scope. Those that come
 * with the compiler or with a test framework are not. */
void blind_spots_add_binary(BlindSpots *spots, const Origin *origin, const Scope *scope);

/* The same for the build that a change starts from. */
void blind_spots_add_older_binary(BlindSpots *spots, const Origin *origin, const Scope *scope);

/* Adds a binary that could not be analysed at all, unless it is out of scope. */
void blind_spots_add_failure(BlindSpots *spots, const Origin *origin, const Scope *scope,
                             const char *problem);

/* Notes which patterns a binary matches, where it is not measured itself. */
void blind_spots_match_binary(BlindSpots *spots, const Origin *origin, const Scope *scope);

/* Whether the scope and each of its patterns match something, by now or among `lines`. */
bool blind_spots_match_lines(BlindSpots *spots, const SourceLines *lines);

/* Adds the patterns that have matched nothing, or else a scope that is empty. Call it last. */
void blind_spots_add_scope(BlindSpots *spots, const Scope *scope);

void blind_spots_free(BlindSpots *spots);

#endif
