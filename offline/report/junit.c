#include "offline/report/junit.h"

#include <errno.h>
#include <string.h>

#include "offline/report/json.h"

/* XML takes only valid UTF-8, and of the control characters only white space. */
static char *escape(const char *text)
{
    json_t *valid = json_text(text);
    const char *at = json_string_value(valid);
    char *escaped = allocate(strlen(at) + 1, sizeof "&#255;"), *out = escaped;
    for (; *at; at++) {
        bool is_noncharacter =
            strncmp(at, "\xEF\xBF\xBE", 3) == 0 || strncmp(at, "\xEF\xBF\xBF", 3) == 0;
        if (strchr("<>&\"\t\r", *at))
            out += sprintf(out, "&#%d;", *at);
        else
            *out++ =
                (char)(is_noncharacter || ((unsigned char)*at < ' ' && *at != '\n') ? '?' : *at);
        at += is_noncharacter ? 2 : 0;
    }
    json_decref(valid);
    return escaped;
}

static void add_case(Junit *junit, const char *name, double seconds, const char *body)
{
    char *escaped = escape(name);
    VEC_PUSH(
        junit->cases,
        format_text("  <testcase classname=\"rtscov\" name=\"%s\" time=\"%.3f\">%s</testcase>\n",
                    escaped, seconds, body));
    junit->seconds += seconds;
    free(escaped);
}

static char *failure_element(const Outcome *outcome)
{
    char *escaped = escape(outcome->output ? outcome->output : ""),
         *failure = outcome_failure(outcome), *how = escape(failure);
    free(failure);
    char *element = format_text("<failure message=\"%s\">%s</failure>", how, escaped);
    free(escaped);
    free(how);
    return element;
}

void junit_add(Junit *junit, const Outcome *outcome)
{
    bool has_failed = outcome_has_failed(outcome), is_skipped = outcome->verdict == VERDICT_SKIPPED;
    char *body = has_failed ? failure_element(outcome) : copy_text(is_skipped ? "<skipped/>" : "");
    add_case(junit, outcome->test->name, outcome->seconds, body);
    junit->failures += has_failed;
    junit->skipped += is_skipped;
    free(body);
}

void junit_add_unselected(Junit *junit, const char *name)
{
    add_case(junit, name, 0, "<skipped message=\"not selected\"/>");
    junit->skipped++;
}

bool junit_write(const Junit *junit, const char *path, Error *error)
{
    FILE *file = fopen(path, "we");
    if (!file)
        return FAIL(error, "cannot write %s: %s", path, strerror(errno));
    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n", file);
    fprintf(file,
            "<testsuite name=\"rtscov\" tests=\"%zu\" failures=\"%zu\" skipped=\"%zu\" "
            "time=\"%.3f\">\n",
            junit->cases.count, junit->failures, junit->skipped, junit->seconds);
    VEC_EACH (element, junit->cases)
        fputs(*element, file);
    bool is_written = fputs("</testsuite>\n", file) >= 0 && !ferror(file);
    return (fclose(file) == 0 && is_written) ||
           FAIL(error, "cannot write %s: %s", path, strerror(errno));
}

void junit_free(Junit *junit)
{
    texts_free(&junit->cases);
}
