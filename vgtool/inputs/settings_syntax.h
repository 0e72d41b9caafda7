/* The syntax of the project's settings file, which the recorder and rts-offline both read; see
 * docs/settings.md. This code needs no libc, and allocates nothing.
 */
#ifndef VGTOOL_INPUTS_SETTINGS_SYNTAX_H
#define VGTOOL_INPUTS_SETTINGS_SYNTAX_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    KEYWORD_NONE, /* a blank line or a comment */
    KEYWORD_ENV,
    KEYWORD_IGNORE_ENV,
    KEYWORD_INPUT,
    KEYWORD_IGNORE,
    KEYWORD_TRUST,
    KEYWORD_TEST_CODE,
    KEYWORD_PRODUCT_CODE
} SettingKeyword;

typedef struct {
    unsigned number; /* from 1 */
    SettingKeyword keyword;
    char *value; /* in the file's text, without its quotes, or the $ of a variable */
    bool is_quoted;
    const char *mistake; /* what is wrong with the line, as a sentence; NULL if nothing is */
} SettingLine;

typedef struct {
    char *at, *end;
    unsigned lines_read;
} SettingsReader;

/* `text` is the file's `size` bytes and a NUL. Reading changes it. */
void settings_reader_init(SettingsReader *reader, char *text, size_t size);

/* Gives the next line that has a setting or a mistake; false after the last. */
bool settings_reader_next(SettingsReader *reader, SettingLine *line);

/* In a pattern, * matches any characters and ? matches one. "**" and a slash match any folders, or
 * none. */
bool settings_pattern_matches(const char *pattern, const char *text);

/* The length of the part of a pattern that is a plain path: all of it, or up to the name that has
 * the first wildcard. */
size_t settings_pattern_start(const char *pattern);

/* As settings_pattern_matches, for the path or any folder that it lies in. */
bool settings_pattern_covers(const char *pattern, const char *path);

#endif
