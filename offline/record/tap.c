#include "offline/record/tap.h"

#include <ctype.h>
#include <string.h>

#define BLANKS " \t\r\v\f"

/* The versions of Meson that changed its reading. */
enum {
    TAKES_ANY_ORDER = VERSION_NUMBER(1, 7, 0),
    KEEPS_ERROR_WITHOUT_RESULTS = VERSION_NUMBER(1, 7, 0),
    TAKES_BLANK_YAML_LINES = VERSION_NUMBER(1, 11, 2),
    KEEPS_FAILURE_DESPITE_STATUS = VERSION_NUMBER(1, 12, 0)
};

enum {
    FIRST_TAP_WITH_YAML = 13
};

typedef enum {
    DIRECTIVE_NONE,
    DIRECTIVE_SKIP,
    DIRECTIVE_TODO
} Directive;

typedef struct {
    int meson_version;
    long line_number, tap_version;
    long planned; /* negative before the plan */
    long results, skipped, last_number, highest_number;
    bool follows_result, awaits_no_result, has_bailed_out;
    const char *yaml_start; /* the first line of the block that is open, or NULL */
    Judgement judgement;    /* the last fault decides whether a failure is an error */
} Reader;

static void note_error(Reader *reader, const char *why)
{
    reader->judgement = (Judgement){VERDICT_FAILED, why, true};
}

/* What follows `start`, or NULL. */
static const char *after(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0 ? text + strlen(start) : NULL;
}

static Directive directive_at(const char *text)
{
    text += strspn(text, BLANKS);
    if (*text != '#')
        return DIRECTIVE_NONE;
    text += 1 + strspn(text + 1, BLANKS);
    if (strncasecmp(text, "skip", strlen("skip")) == 0)
        return DIRECTIVE_SKIP;
    if (strncasecmp(text, "todo", strlen("todo")) != 0)
        return DIRECTIVE_NONE;
    unsigned char next = text[strlen("todo")];
    return isalnum(next) || next == '_' ? DIRECTIVE_NONE : DIRECTIVE_TODO;
}

/* A number that is absurdly large is cut down, so that counting on from it cannot overflow. */
static long number_at(const char *digits)
{
    long number = strtol(digits, NULL, 10);
    return number < INT32_MAX ? number : INT32_MAX;
}

static void take_result(Reader *reader, const char *rest, bool is_ok)
{
    if (reader->awaits_no_result)
        note_error(reader, "its TAP output has a result after a closing plan");
    reader->awaits_no_result = false;
    reader->follows_result = true;
    reader->results++;
    rest += strspn(rest, BLANKS);
    bool is_numbered = isdigit((unsigned char)*rest);
    long number = reader->last_number = is_numbered ? number_at(rest) : reader->last_number + 1;
    reader->highest_number = number > reader->highest_number ? number : reader->highest_number;
    if (reader->meson_version < TAKES_ANY_ORDER ? is_numbered && number != reader->results
                                                : reader->planned >= 0 && number > reader->planned)
        note_error(reader, "its TAP output has a result with the wrong number");
    Directive directive = directive_at(strchrnul(rest, '#'));
    reader->skipped += is_ok && directive == DIRECTIVE_SKIP;
    if (is_ok == (directive == DIRECTIVE_TODO))
        reader->judgement = (Judgement){VERDICT_FAILED, .why = "its TAP output fails it"};
}

static void take_plan(Reader *reader, const char *count)
{
    if (reader->planned >= 0) {
        note_error(reader, "its TAP output has two plans");
        return;
    }
    reader->planned = number_at(count);
    reader->awaits_no_result = reader->results > 0;
    Directive directive = directive_at(count + strspn(count, "0123456789"));
    if (directive == DIRECTIVE_TODO || (directive == DIRECTIVE_SKIP && reader->planned > 0))
        note_error(reader, "its TAP plan has a directive that is not valid there");
}

static void take_version(Reader *reader, const char *number)
{
    if (reader->line_number == 1)
        reader->tap_version = number_at(number);
    if (reader->line_number > 1 || reader->tap_version < FIRST_TAP_WITH_YAML)
        note_error(reader, "its TAP version is too old, or is not on the first line");
}

/* Whether the line belongs to an indented block from --- to ... after a result. */
static bool take_yaml(Reader *reader, const char *line)
{
    const char *text = line + strspn(line, BLANKS), *start = reader->yaml_start;
    bool may_open = reader->follows_result && reader->tap_version >= FIRST_TAP_WITH_YAML;
    reader->follows_result = false;
    reader->yaml_start = NULL;
    if (!start) {
        reader->yaml_start = may_open && text > line && after(text, "---") ? line : NULL;
        return reader->yaml_start != NULL;
    }
    if (text > line && after(text, "..."))
        return true;
    if (strncmp(line, start, strspn(start, BLANKS)) == 0 &&
        (*text || reader->meson_version >= TAKES_BLANK_YAML_LINES))
        reader->yaml_start = start;
    else
        note_error(reader, "its TAP output has a YAML block without an end");
    return reader->yaml_start != NULL;
}

static void take_line(Reader *reader, const char *line)
{
    reader->line_number++;
    if (take_yaml(reader, line))
        return;
    const char *passed = after(line, "ok"), *failed = after(line, "not ok"),
               *plan = after(line, "1.."), *version = after(line, "TAP version ");
    if (passed || failed) {
        take_result(reader, passed ? passed : failed, passed != NULL);
    } else if (plan && isdigit((unsigned char)*plan)) {
        take_plan(reader, plan);
    } else if (version && isdigit((unsigned char)*version)) {
        take_version(reader, version);
    } else if (after(line, "Bail out!")) {
        note_error(reader, "it bailed out");
        reader->has_bailed_out = true;
    }
}

static void take_end(Reader *reader)
{
    if (reader->yaml_start)
        note_error(reader, "its TAP output has a YAML block without an end");
    if (reader->has_bailed_out)
        return;
    if (reader->planned >= 0 && reader->planned != reader->results)
        note_error(reader, "its TAP output has another number of results than it planned");
    else if (reader->meson_version >= TAKES_ANY_ORDER && reader->highest_number != reader->results)
        note_error(reader, "its TAP output repeats or leaves out a number");
}

Judgement judge_tap(char *output, int status, int meson_version)
{
    Reader reader = {meson_version, .planned = -1, .judgement.verdict = VERDICT_PASSED};
    while (output && *output)
        take_line(&reader, strsep(&output, "\n"));
    take_end(&reader);
    Judgement judgement = reader.judgement;
    if (reader.skipped == reader.results &&
        !(judgement.is_error && meson_version >= KEEPS_ERROR_WITHOUT_RESULTS))
        judgement = (Judgement){.verdict = VERDICT_SKIPPED};
    if (status != 0 &&
        !(judgement.verdict == VERDICT_FAILED && meson_version >= KEEPS_FAILURE_DESPITE_STATUS))
        judgement = (Judgement){.verdict = VERDICT_FAILED, .is_error = true};
    return judgement;
}
