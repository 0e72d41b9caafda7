#include "offline/suite/shell_faults.h"

#include <ctype.h>
#include <string.h>

#include "offline/base/memory.h"

#define BLANKS " \t"
#define OPERATORS ";&|<>()"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

size_t odd_space_length(const char *text)
{
    static const char *const spaces[] = {"\v",     "\f",     "\u00A0", "\u1680", "\u2028", "\u2029",
                                         "\u202F", "\u205F", "\u2060", "\u3000", "\uFEFF"};
    for (size_t i = 0; i < COUNT_OF(spaces); i++)
        if (strncmp(text, spaces[i], strlen(spaces[i])) == 0)
            return strlen(spaces[i]);
    size_t length = strlen("\u2000");
    return strncmp(text, "\u2000", length) >= 0 && strncmp(text, "\u200B", length) <= 0 &&
                   strnlen(text, length) == length
               ? length
               : 0;
}

/* The end of the word at `at`. NULL if that is not found: then there is a fault, or a command
 * inside the word, which only the shell can follow. */
static const char *word_end(const char *at, ShellFindings *findings)
{
    char quote = '\0';
    for (; *at && (quote || !strchr(BLANKS OPERATORS, *at)); at++) {
        if (quote && *at == quote) {
            quote = '\0';
        } else if (quote == '\'') {
            continue;
        } else if (*at == '`' || strncmp(at, "$(", 2) == 0 ||
                   (strncmp(at, "${", 2) == 0 && at[2 + strspn(at + 2, NAME_CHARACTERS)] != '}')) {
            return NULL;
        } else if (*at == '\\' && !at[1]) {
            findings->fault = "ends in a backslash, but cannot go on to the next line";
            return NULL;
        } else if (*at == '\\') {
            at++;
        } else if (!quote && (*at == '"' || *at == '\'')) {
            quote = *at;
        } else if (!quote && odd_space_length(at)) {
            findings->doubt = "has a character that looks like a space, but does not end a word";
        }
    }
    if (quote)
        findings->fault = "has a quote that is not closed";
    return quote ? NULL : at;
}

static bool is_assignment(const char *word)
{
    size_t length = strspn(word, NAME_CHARACTERS);
    return length > 0 && word[length] == '=' && !isdigit((unsigned char)*word);
}

/* Whether the word is only variables that have no value, and so is no word at all. */
static bool expands_to_nothing(const char *at, const char *end)
{
    while (at < end && *at == '$') {
        bool has_braces = at[1] == '{';
        at += 1 + has_braces;
        size_t length = *at == '@' || *at == '*' ? 1 : strspn(at, NAME_CHARACTERS);
        char *name = checked(strndup(at, length));
        const char *value = getenv(name);
        free(name);
        if (length == 0 || (value && value[strspn(value, BLANKS)]))
            return false;
        at += length + has_braces;
    }
    return at >= end;
}

ShellFindings shell_examine(const char *command)
{
    ShellFindings findings = {0};
    if (*command && strchr("-|;&", *command))
        return (ShellFindings){.fault = "starts like the middle of one"};
    bool has_program = false, awaits_file = false, has_assigned = false;
    const char *last = command;
    for (const char *at = command; *(at += strspn(at, BLANKS)) && *at != '#';) {
        last = at;
        if (strchr(OPERATORS, *at)) {
            /* The & of 2>&1 and the | of >| belong to the redirection. */
            awaits_file = *at == '<' || *at == '>' || (awaits_file && (*at == '&' || *at == '|'));
            at++;
            continue;
        }
        const char *end = word_end(at, &findings);
        if (!end)
            return findings;
        bool is_descriptor = at + strspn(at, "0123456789") == end && (*end == '<' || *end == '>');
        if (!has_program && !awaits_file && !is_descriptor) {
            has_program = !is_assignment(at) && (has_assigned || !expands_to_nothing(at, end));
            has_assigned |= is_assignment(at);
            if (has_program && findings.doubt)
                return (ShellFindings){.fault = findings.doubt};
        }
        awaits_file = false;
        at = end;
    }
    if (!has_program)
        findings.fault = "runs no program, and so would always pass";
    else if (*last == '&' && last[-1] != '&')
        findings.doubt = "ends in &, and so passes whatever its program does";
    return findings;
}
