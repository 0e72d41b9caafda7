/* "Did you mean": the known word that is nearest to a mistyped one. */
#ifndef OFFLINE_CLI_SUGGESTION_H
#define OFFLINE_CLI_SUGGESTION_H

#include <stddef.h>

/* Start one as `{.typed = word}`. It borrows the words. */
typedef struct {
    const char *typed;
    const char *best; /* NULL while nothing has come near */
    size_t distance;
} Suggestion;

void suggestion_consider(Suggestion *suggestion, const char *known);

#endif
