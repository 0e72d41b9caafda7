/* A localization in words, which all its formats share. Results are the caller's to free. */
#ifndef OFFLINE_REPORT_SUSPECTS_H
#define OFFLINE_REPORT_SUSPECTS_H

#include "offline/diagnose/localize/localization.h"

/* What --by chooses: a SuspectKind, or functions. */
enum {
    LIST_FUNCTIONS = SUSPECT_KIND_LIMIT,
    LIST_LIMIT
};

extern const char *const list_names[LIST_LIMIT];

static inline SuspectKind list_kind(size_t list)
{
    return list == LIST_FUNCTIONS ? SUSPECT_LINE : list;
}

static inline const Ranking *list_ranking(const Localization *localization, size_t list)
{
    return list == LIST_FUNCTIONS ? &localization->functions : &localization->rankings[list];
}

static inline const char *place_function_name(const Place *place)
{
    return place->function ? place->function : "an unnamed function";
}

/* "x from line 5, going to line 9", "in parse" or "going to line 9": the suspect, seen from the
 * line of its use. */
char *suspect_phrase(const Localization *localization, SuspectKind kind, const Suspect *suspect);

/* "failed 3 of 3, passed 0 of 120". */
char *suspect_counts(const Localization *localization, SuspectKind kind, const Suspect *suspect);

/* "crashed at parse.c:12 in next". */
char *failure_phrase(const Localization *localization, const Failure *failure);

/* Sentences on the tests that were left out, and on what the recordings cannot give. */
Texts localization_notes(const Localization *localization);

#endif
