#include "offline/record/outcome.h"

#include <string.h>
#include <sys/wait.h>

#define CUT_NOTE "[earlier output left out]\n"

enum {
    SHOWN_OUTPUT_BYTES = 16384
};

char *outcome_failure(const Outcome *outcome)
{
    int status = outcome->wait_status;
    if (outcome->why || outcome->verdict == VERDICT_TIMED_OUT)
        return copy_text(outcome->why ? outcome->why : "timed out");
    return WIFEXITED(status)
               ? format_text("exit status %d", WEXITSTATUS(status))
               : format_text("signal %d (%s)", WTERMSIG(status), strsignal(WTERMSIG(status)));
}

static char *append_end(char *text, FILE *stream)
{
    if (!stream)
        return text;
    if (fseek(stream, -SHOWN_OUTPUT_BYTES, SEEK_END) == 0)
        text = stpcpy(text, CUT_NOTE);
    else
        rewind(stream);
    size_t size = fread(text, 1, SHOWN_OUTPUT_BYTES, stream);
    for (size_t i = 0; i < size; i++)
        if (text[i] == '\0')
            text[i] = ' ';
    return text + size;
}

char *output_end(const JobResult *result)
{
    char *text = allocate(2, sizeof CUT_NOTE + SHOWN_OUTPUT_BYTES);
    append_end(append_end(text, result->output), result->errors);
    return text;
}

char *output_of_test(const TestCase *test, const JobResult *result)
{
    JobResult own = {
        .output = test->rules.protocol == PROTOCOL_CRITERION && result->output ? tmpfile() : NULL};
    if (!own.output)
        return output_end(result);
    rewind(result->output);
    char *line = NULL;
    size_t room;
    for (ssize_t length; (length = getline(&line, &room, result->output)) > 0;)
        if (!strstr(line, ": Test is disabled\n") && !strstr(line, "[====] Running "))
            fwrite(line, 1, length, own.output);
    char *end = output_end(&own);
    fclose(own.output);
    free(line);
    return end;
}
