#include "offline/diagnose/experiment/complaints.h"

#include <ctype.h>
#include <string.h>

#include "offline/base/hash.h"

enum {
    MAX_LINE_BYTES = 1000,
    LEADING_LINES = 2,
    EXCERPT_LINES = 30,
    EXCERPT_BYTES = 8192,
    /* Of what a test says about one failure, this many lines may be no complaints. */
    DETAILS_PER_COMPLAINT = 2
};

#define DIGITS "0123456789"

typedef char Line[MAX_LINE_BYTES];

static bool starts_with_any(const char *text, const char *const *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strncmp(text, words[i], strlen(words[i])) == 0)
            return true;
    return false;
}

static bool is_time_unit(const char *text)
{
    text += *text == ' ';
    size_t length = 0;
    while (isalpha((unsigned char)text[length]))
        length++;
    static const char *const units[] = {"s", "ms", "us", "ns", "sec", "secs", "seconds"};
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (strlen(units[i]) == length && strncmp(text, units[i], length) == 0)
            return true;
    return false;
}

/* The length of a time, an address or a sanitizer's ==PID== that starts `text`; or 0. */
static size_t noise_length(const char *text)
{
    enum {
        ADDRESS_DIGITS = 8
    };
    size_t hexadecimal = strncmp(text, "0x", 2) == 0 ? strspn(text + 2, DIGITS "abcdef") : 0,
           number = isdigit((unsigned char)*text) ? strspn(text, DIGITS ".") : 0;
    return hexadecimal >= ADDRESS_DIGITS ? 2 + hexadecimal
           : number && (is_time_unit(text + number) || strncmp(text + number, "==", 2) == 0)
               ? number
               : 0;
}

/* Copies a line in lower case, without what differs from run to run. Returns the next one. */
static const char *read_line(const char *text, Line line)
{
    const char *end = strchrnul(text, '\n');
    size_t length = 0;
    while (text < end && length + 1 < sizeof(Line)) {
        size_t noise = noise_length(text);
        line[length++] = (char)(noise ? '#' : tolower((unsigned char)*text));
        text += noise ? noise : 1;
    }
    line[length] = '\0';
    return end + (*end != '\0');
}

/* "2 failures", "2 tests failed" or "failed: 2"; otherwise -1. */
static long tally_in(const char *line)
{
    static const char *const nouns[] = {" fail",         " tests fail",   " test fail",
                                        " checks fail",  " check fail",   " cases fail",
                                        " test, listed", " tests, listed"};
    for (const char *at = line; *(at += strcspn(at, DIGITS)); at += strspn(at, DIGITS)) {
        /* "test 3 failed" names one. */
        const char *before = at;
        while (before > line && before[-1] == ' ')
            before--;
        if ((before == line || strchr(",;|](:", before[-1]) ||
             (before < at && before[-1] == '.')) &&
            starts_with_any(at + strspn(at, DIGITS), nouns, COUNT_OF(nouns)))
            return strtol(at, NULL, 10);
    }
    static const char *const labels[] = {"failures:", "failed:", "failures=", "failed=", "# fail:"};
    for (size_t i = 0; i < COUNT_OF(labels); i++) {
        const char *label = strstr(line, labels[i]);
        char *end;
        long count = label ? strtol(label + strlen(labels[i]), &end, 10) : -1;
        if (count >= 0 && end > label + strlen(labels[i]) && strchr(",;|)", end[strspn(end, " ")]))
            return count;
    }
    return -1;
}

/* "2 Failures" also follows "40 Tests". */
static long tally_of(const char *line)
{
    const char *noun = strstr(line, " tests ");
    long count = tally_in(line);
    return count < 0 && noun ? tally_in(noun + strlen(" tests ")) : count;
}

static bool is_diff(const char *line)
{
    /* The head of a unified diff has the time in it, and a rule is one character repeated. */
    return line[0] && line[1] && strchr("+-<>!", line[0]) &&
           !(line[1] == line[0] && line[2] == line[0]);
}

static bool has_bad_word(const char *line)
{
    static const char *const words[] = {"fail",   "error", "assert",   "not ok", "expect",
                                        "actual", "wrong", "mismatch", "differ", "panic"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        for (const char *at = line; (at = strstr(at, words[i])); at++)
            if (at == line || !(isalpha((unsigned char)at[-1]) || at[-1] == '_'))
                return true;
    return false;
}

static bool is_complaint(const char *line)
{
    static const char *const praise[] = {"ok ", "pass", "[ run ", "[       ok ]", "[-----"};
    size_t length = strlen(line);
    bool has_passed =
        starts_with_any(line, praise, COUNT_OF(praise)) ||
        (length > strlen("pass") && strcmp(line + length - strlen("pass"), "pass") == 0);
    return is_diff(line) || (has_bad_word(line) && !has_passed);
}

/* As in "t.c:12". */
static void note_places(Complaints *complaints, const char *line)
{
    for (const char *colon = line; (colon = strchr(colon, ':')); colon++) {
        const char *name = colon;
        while (name > line && (isalnum((unsigned char)name[-1]) || strchr("._-", name[-1])))
            name--;
        if (!isdigit((unsigned char)colon[1]) || !memchr(name, '.', colon - name))
            continue;
        uint64_t file = hash_bytes(name, colon - name).low, number = strtoull(colon + 1, NULL, 10);
        if (file != complaints->file || number > complaints->last_line)
            complaints->last_line = number;
        complaints->file = file;
    }
}

static int compare_hashes(const void *left, const void *right)
{
    return compare_numbers(*(const uint64_t *)left, *(const uint64_t *)right);
}

/* An indented line under a complaint belongs to that, unless it is plainly one more. */
static bool is_detail(const char *line)
{
    static const char *const verdicts[] = {"fail", "not ok"};
    return (!line[0] || isspace((unsigned char)line[0])) &&
           !starts_with_any(line + strspn(line, " \t"), verdicts, COUNT_OF(verdicts));
}

Complaints complaints_read(const char *output, int wait_status)
{
    Complaints complaints = {.tally = -1};
    uint64_t all = wait_status;
    bool is_complaining = false;
    for (Line line; *output;) {
        output = read_line(output, line);
        long tally = strstr(line, "fail") ? tally_of(line) : -1;
        uint64_t hash = hash_text(line).low;
        all = hash_mix(all, hash);
        if (tally >= 0) {
            complaints.tally = tally;
        } else if (is_complaining && is_detail(line)) {
            complaints.details = hash_mix(complaints.details, hash);
            note_places(&complaints, line);
        } else if (is_complaint(line)) {
            VEC_PUSH(complaints.hashes, hash);
            note_places(&complaints, line);
            is_complaining = true;
        } else if (!is_detail(line)) {
            /* A heading such as "stack traceback:" goes on with the complaint. */
            is_complaining &= line[strlen(line) - 1] == ':';
            complaints.other_lines += line[0] != '@';
        }
    }
    complaints.is_mute = complaints.hashes.count == 0;
    if (complaints.is_mute)
        VEC_PUSH(complaints.hashes, all);
    VEC_SORT(complaints.hashes, compare_hashes);
    return complaints;
}

static size_t count_shared(const Complaints *a, const Complaints *b)
{
    size_t shared = 0;
    for (size_t i = 0, j = 0; i < a->hashes.count && j < b->hashes.count;) {
        int order = compare_numbers(a->hashes.items[i], b->hashes.items[j]);
        shared += order == 0;
        i += order <= 0;
        j += order >= 0;
    }
    return shared;
}

/* With as many failures as before: whether the last is a later check, an earlier one or the same.
 */
static Trend compare_places(const Complaints *before, const Complaints *after)
{
    if (after->file == before->file && after->last_line == before->last_line)
        return TREND_DIFFERENT;
    return after->file == before->file && after->last_line > before->last_line ? TREND_BETTER
                                                                               : TREND_WORSE;
}

Trend complaints_compare(const Complaints *before, const Complaints *after, double *added)
{
    size_t shared = count_shared(before, after), gone = before->hashes.count - shared,
           fresh = after->hashes.count - shared;
    bool has_tally = before->tally > 0;
    double count = has_tally ? (double)before->tally : (double)before->hashes.count,
           change = (has_tally ? (double)after->tally : (double)after->hashes.count) - count;
    bool has_stopped_early =
        has_tally
            ? after->tally < 0
            : after->other_lines + (fresh ? 0 : DETAILS_PER_COMPLAINT * gone) < before->other_lines;
    *added = change > 0 ? change / count : 0;
    if (has_stopped_early || after->is_mute != before->is_mute)
        return TREND_WORSE;
    if (change < 0)
        return TREND_BETTER;
    if (change > 0)
        return gone ? TREND_DIFFERENT : TREND_WORSE;
    return gone || after->details != before->details ? compare_places(before, after) : TREND_SAME;
}

static const char *lines_back(const char *output, const char *from, size_t count)
{
    for (; count > 0 && from > output; count--) {
        const char *end = memrchr(output, '\n', from - 1 - output);
        from = end ? end + 1 : output;
    }
    return from;
}

char *complaints_excerpt(const char *output)
{
    const char *start = output;
    for (Line line; *start;) {
        const char *next = read_line(start, line);
        if (is_complaint(line) && tally_of(line) < 0)
            break;
        start = next;
    }
    start = lines_back(output, start, *start ? LEADING_LINES : EXCERPT_LINES);
    const char *end = start;
    for (size_t i = 0; i < EXCERPT_LINES && *end; i++)
        end = read_line(end, (Line){0});
    return checked(strndup(start, end - start < EXCERPT_BYTES ? end - start : EXCERPT_BYTES));
}
