#include "offline/suite/outcome.h"

#include <string.h>
#include <sys/wait.h>

#define CUT_NOTE "[earlier output left out]\n"

enum {
    SHOWN_OUTPUT_BYTES = 4096
};

Outcome outcome_of(const TestCase *test, const JobResult *result)
{
    Verdict verdict = result->timed_out ? VERDICT_TIMED_OUT
                      : WIFEXITED(result->wait_status)
                          ? verdict_of_status(WEXITSTATUS(result->wait_status))
                          : VERDICT_FAILED;
    return (Outcome){test, verdict, result->wait_status, result->seconds, result->output, false};
}

char *outcome_output_end(const Outcome *outcome)
{
    char *text = allocate(sizeof CUT_NOTE + SHOWN_OUTPUT_BYTES, 1), *start = text;
    if (!outcome->output)
        return text;
    if (fseek(outcome->output, -SHOWN_OUTPUT_BYTES, SEEK_END) == 0)
        start = stpcpy(text, CUT_NOTE);
    else
        rewind(outcome->output);
    for (size_t size = fread(start, 1, SHOWN_OUTPUT_BYTES, outcome->output); size-- > 0;)
        if (start[size] == '\0')
            start[size] = ' ';
    return text;
}
