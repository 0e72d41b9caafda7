#include "offline/cli/suggestion.h"

#include <string.h>

#include "offline/base/ranges.h"

enum {
    MOST_EDITS = 2
};

/* Insertions, deletions, changes and swaps of neighbours; more than `limit` counts as limit + 1. */
static size_t edits_between(const char *a, const char *b, size_t limit)
{
    while (*a && *a == *b)
        a++, b++;
    if (!*a || !*b)
        return lesser(strlen(a) + strlen(b), limit + 1);
    if (limit == 0)
        return 1;
    size_t rest =
        lesser(edits_between(a + 1, b + 1, limit - 1),
               lesser(edits_between(a + 1, b, limit - 1), edits_between(a, b + 1, limit - 1)));
    if (a[0] == b[1] && a[1] == b[0])
        rest = lesser(rest, edits_between(a + 2, b + 2, limit - 1));
    return rest + 1;
}

void suggestion_consider(Suggestion *suggestion, const char *known)
{
    size_t typed_length = strlen(suggestion->typed);
    size_t distance = edits_between(suggestion->typed, known, MOST_EDITS);
    if (typed_length > MOST_EDITS && strncmp(known, suggestion->typed, typed_length) == 0)
        distance = 1;
    if (distance <= MOST_EDITS && distance < lesser(typed_length, strlen(known)) &&
        (!suggestion->best || distance < suggestion->distance))
        *suggestion = (Suggestion){.typed = suggestion->typed, known, distance};
}
