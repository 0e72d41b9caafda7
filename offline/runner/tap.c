#include "offline/runner/tap.h"

#include <ctype.h>
#include <string.h>

typedef struct {
    long planned; /* negative before the plan */
    long results, skipped;
    bool has_failed;
} Tally;

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static bool has_directive(const char *line, const char *word)
{
    const char *hash = strchr(line, '#');
    return hash && strncasecmp(hash + 1 + strspn(hash + 1, " \t"), word, strlen(word)) == 0;
}

static void take_result(Tally *tally, const char *rest, bool is_ok)
{
    tally->results++;
    rest += strspn(rest, " \t");
    tally->has_failed |= isdigit((unsigned char)*rest) && strtol(rest, NULL, 10) != tally->results;
    tally->has_failed |= is_ok == has_directive(rest, "todo");
    tally->skipped += is_ok && has_directive(rest, "skip");
}

Verdict tap_verdict(const char *output)
{
    Tally tally = {.planned = -1};
    Texts lines = texts_split(output, "\n");
    VEC_EACH (line, lines) {
        if (starts_with(*line, "ok") || starts_with(*line, "not ok")) {
            take_result(&tally, strchr(*line, 'k') + 1, **line == 'o');
        } else if (starts_with(*line, "1..")) {
            tally.has_failed |= tally.planned >= 0;
            tally.planned = strtol(*line + strlen("1.."), NULL, 10);
        } else {
            tally.has_failed |= starts_with(*line, "Bail out!");
        }
    }
    texts_free(&lines);
    if (tally.has_failed || (tally.planned >= 0 && tally.planned != tally.results))
        return VERDICT_FAILED;
    return tally.skipped == tally.results ? VERDICT_SKIPPED : VERDICT_PASSED;
}
