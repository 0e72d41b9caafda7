#include "vgtool/inputs/settings_syntax.h"

#include "vgtool/inputs/variable_value.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum {
    MAX_PATTERN_BYTES = 4096
};

/* The length of the space that starts `text`, or 0. Editors and web pages have many kinds. */
static size_t space_length(const char *text)
{
    static const char *const spaces[] = {" ",
                                         "\t",
                                         "\f",
                                         "\v",
                                         "\xC2\xA0",
                                         "\xE2\x80\xAF",
                                         "\xE2\x81\x9F",
                                         "\xE2\x81\xA0",
                                         "\xE3\x80\x80",
                                         "\xEF\xBB\xBF"};
    for (size_t i = 0; i < COUNT(spaces); i++)
        if (rts_after(text, spaces[i]))
            return rts_after(text, spaces[i]) - text;
    /* U+2000 to U+200F */
    return rts_after(text, "\xE2\x80") && ((unsigned char)text[2] & 0xF0) == 0x80 ? 3 : 0;
}

static char *end_of(char *text)
{
    while (*text)
        text++;
    return text;
}

static char *skip_spaces(char *text)
{
    while (space_length(text))
        text += space_length(text);
    return text;
}

static bool is_blank_or_comment(char *text)
{
    text = skip_spaces(text);
    return *text == '\0' || *text == '#';
}

static const char *take_quoted(SettingLine *line, char *text, const char *closing)
{
    line->value = text;
    line->is_quoted = true;
    while (*text && !rts_after(text, closing))
        text++;
    if (!*text)
        return "this quotation mark is never closed";
    bool is_last = is_blank_or_comment(text + (rts_after(text, closing) - text));
    *text = '\0';
    return is_last ? NULL : "a setting has one value, and only a # comment may follow it";
}

static const char *take_value(SettingLine *line, char *text)
{
    static const char *const quotes[][2] = {{"\"", "\""},
                                            {"'", "'"},
                                            {"\xE2\x80\x9C", "\xE2\x80\x9D"},
                                            {"\xE2\x80\x98", "\xE2\x80\x99"}};
    for (size_t i = 0; i < COUNT(quotes); i++)
        if (rts_after(text, quotes[i][0]))
            return take_quoted(line, text + (rts_after(text, quotes[i][0]) - text), quotes[i][1]);
    line->value = text;
    if (text[0] == '#' && (!text[1] || space_length(text + 1)))
        *text = '\0';
    while (*text && !(space_length(text) && is_blank_or_comment(text)))
        text++;
    *text = '\0';
    return NULL;
}

static bool has_any(const char *text, const char *characters)
{
    for (; *text; text++)
        for (const char *each = characters; *each; each++)
            if (*text == *each)
                return true;
    return false;
}

static const char *take_variable(SettingLine *line)
{
    char *end = end_of(line->value);
    if (rts_after(line->value, "${") && end[-1] == '}') {
        end[-1] = '\0';
        line->value += 2;
    } else if (line->value[0] == '$') {
        line->value++;
    }
    bool is_name = line->value[0] && !has_any(line->value, " =,;:$%{}()[]\"'`#\\") &&
                   !(line->keyword == KEYWORD_ENV && has_any(line->value, "*?"));
    for (const char *at = line->value; *at; at++)
        is_name &= *at >= ' ' && *at <= '~';
    return is_name                        ? NULL
           : line->keyword == KEYWORD_ENV ? "env takes the name of one variable"
                                          : "ignore-env takes the name of one variable";
}

static const char *parse_line(SettingLine *line, char *text)
{
    static const char *const keywords[] = {[KEYWORD_ENV] = "env",
                                           [KEYWORD_IGNORE_ENV] = "ignore-env",
                                           [KEYWORD_INPUT] = "input",
                                           [KEYWORD_IGNORE] = "ignore",
                                           [KEYWORD_TRUST] = "trust",
                                           [KEYWORD_TEST_CODE] = "test-code",
                                           [KEYWORD_PRODUCT_CODE] = "product-code"};
    char *end = text = skip_spaces(text);
    while (*end && !space_length(end))
        end++;
    char *value = skip_spaces(end);
    *end = '\0';
    for (size_t i = KEYWORD_ENV; i < COUNT(keywords); i++)
        if (rts_is_text(text, keywords[i]))
            line->keyword = i;
    if (line->keyword == KEYWORD_NONE)
        return "a setting starts with env, ignore-env, input, ignore, trust, test-code or "
               "product-code";
    const char *mistake = take_value(line, value);
    if (mistake || !line->value[0])
        return mistake ? mistake : "this setting needs a value";
    if (end_of(line->value) - line->value > MAX_PATTERN_BYTES)
        return "this is longer than any path";
    if (line->keyword == KEYWORD_TRUST && !rts_is_text(line->value, "cpu-dispatch") &&
        !rts_is_text(line->value, "test-registration") && !rts_is_text(line->value, "line-numbers"))
        return "trust takes cpu-dispatch, test-registration or line-numbers";
    return line->keyword == KEYWORD_ENV || line->keyword == KEYWORD_IGNORE_ENV ? take_variable(line)
                                                                               : NULL;
}

void settings_reader_init(SettingsReader *reader, char *text, size_t size)
{
    reader->at = text;
    reader->end = text + size;
    reader->lines_read = 0;
}

bool settings_reader_next(SettingsReader *reader, SettingLine *line)
{
    while (reader->at < reader->end) {
        char *text = reader->at, *end = text;
        *line = (SettingLine){.number = ++reader->lines_read};
        for (; end < reader->end && *end != '\n' && *end != '\r'; end++)
            if (*end == '\0')
                line->mistake = "there is a NUL byte, as in UTF-16; save it as UTF-8";
        reader->at = end == reader->end ? end : end + (rts_after(end, "\r\n") ? 2 : 1);
        *end = '\0';
        if (!line->mistake && is_blank_or_comment(text))
            continue;
        line->mistake = line->mistake ? line->mistake : parse_line(line, text);
        return true;
    }
    return false;
}

/* Tracks every place in the pattern that the text so far can have led to, so that many stars cost
 * no more than one. With `may_stop` the pattern may also end before a slash. */
static bool match(const char *pattern, const char *text, bool may_stop)
{
    bool at[MAX_PATTERN_BYTES + 1] = {true};
    size_t length = 0;
    while (pattern[length])
        if (++length > MAX_PATTERN_BYTES)
            return false;
    length -= may_stop && length > 0 && pattern[length - 1] == '/';
    for (bool starts_name = true;; starts_name = *text++ == '/') {
        for (size_t i = 0; i < length; i++) {
            at[i + 1] |= at[i] && pattern[i] == '*';
            if (at[i] && starts_name && rts_after(pattern + i, "**/"))
                at[i + 3] = true;
        }
        if (!*text || (at[length] && may_stop && *text == '/'))
            return at[length];
        for (size_t i = length + 1; i-- > 0;)
            at[i] = (at[i] && pattern[i] == '*') ||
                    (i > 0 && at[i - 1] && (pattern[i - 1] == *text || pattern[i - 1] == '?'));
    }
}

bool settings_pattern_matches(const char *pattern, const char *text)
{
    return match(pattern, text, false);
}

size_t settings_pattern_start(const char *pattern)
{
    size_t length = 0, name = 0;
    for (; pattern[length] && pattern[length] != '*' && pattern[length] != '?'; length++)
        name = pattern[length] == '/' ? length + 1 : name;
    return pattern[length] ? name : length;
}

bool settings_pattern_covers(const char *pattern, const char *path)
{
    return match(pattern, path, true);
}
