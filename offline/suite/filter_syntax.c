#include "offline/suite/filter_syntax.h"

#include <string.h>

#include "offline/base/memory.h"

#define XARGS_SPECIALS " \t\n\\'\"$`*?[]{}()<>|&;#~!"

static char *escaped(NamePiece piece, const char *before, const char *special, const char *after)
{
    char *text = allocate(strlen(before) + 2 * piece.length + strlen(after) + 1, 1),
         *out = stpcpy(text, before);
    for (size_t i = 0; i < piece.length; i++) {
        if (strchr(special, piece.text[i]))
            *out++ = '\\';
        *out++ = piece.text[i];
    }
    stpcpy(out, after);
    return text;
}

char *ctest_pattern(NamePiece piece)
{
    /* A pattern that starts with - would pass for an option. */
    return escaped(piece,
                   piece.is_at_start ? "^"
                   : piece.length    ? ""
                                     : ".",
                   piece.is_at_start ? "^$.[]()|*+?\\" : "^$.[]()|*+?\\-",
                   piece.is_at_end ? "$" : "");
}

char *gtest_pattern(NamePiece piece)
{
    char *text = escaped(piece, piece.is_at_start ? "" : "*", "", piece.is_at_end ? "" : "*");
    for (size_t i = 0; i < piece.length; i++)
        if (strchr(":-*", piece.text[i]))
            text[i + !piece.is_at_start] = '?';
    return text;
}

const char *gtest_filter_of(const char *word)
{
    static const char option[] = "--gtest_filter=";
    return strncmp(word, option, strlen(option)) == 0 ? word + strlen(option) : NULL;
}

char *catch2_pattern(NamePiece piece)
{
    /* No escape stops "exclude:" from negating, and a wildcard would find the hidden cases. */
    bool is_open = !piece.is_at_start || strncmp(piece.text, "exclude:", strlen("exclude:")) == 0;
    /* Nor does any make a star literal at either end of a name. */
    bool is_wild = is_open || (piece.length > 0 &&
                               (piece.text[0] == '*' || piece.text[piece.length - 1] == '*'));
    return escaped(piece, is_open ? "\"*" : "\"", "\\\",",
                   !piece.is_at_end ? "*\"~[.]"
                   : is_wild        ? "\"~[.]"
                                    : "\"");
}

char *doctest_pattern(NamePiece piece)
{
    /* It takes an empty pattern for none, and lists an odd byte as \x and two digits. */
    const char *odd = memmem(piece.text, piece.length, "\\x", 2);
    piece.length = odd ? (size_t)(odd - piece.text) : piece.length;
    bool is_open = !piece.is_at_end || odd || piece.length == 0;
    char *text = escaped(piece, piece.is_at_start ? "" : "*", "\\,", is_open ? "*" : "");
    for (char *at = text + !piece.is_at_start; at < strchr(text, '\0') - is_open; at++)
        if (*at == '*')
            *at = '?';
    return text;
}

/* Boost.Test has replaced its special characters in all names. It matches a path level by level, so
 * nothing can stand for an unknown start. */
char *boost_test_pattern(NamePiece piece)
{
    return piece.is_at_start ? escaped(piece, "", "", piece.is_at_end ? "" : "*") : copy_text("*");
}

char *criterion_pattern(NamePiece piece)
{
    return escaped(piece, piece.is_at_start ? "" : "*", "\\[()|", piece.is_at_end ? "" : "*");
}

char *check_selection(const char *suite, const char *name)
{
    return format_text("%s%s%s%s", suite ? CHECK_SUITE_MARK : "", suite ? suite : "",
                       name ? CHECK_CASE_MARK : "", name ? name : "");
}

char *check_line(const char *selection)
{
    char *line = NULL;
    for (const char *at = selection; *at == *CHECK_SUITE_MARK || *at == *CHECK_CASE_MARK;) {
        NamePiece name = {.text = at + 1, .length = strcspn(at + 1, CHECK_CASE_MARK)};
        /* To xargs, even an escaped blank at its end would continue the line. */
        bool ends_in_blank = name.length > 0 && strchr(" \t", at[name.length]);
        char *word = escaped(name, *at == *CHECK_SUITE_MARK ? "CK_RUN_SUITE=" : "CK_RUN_CASE=",
                             XARGS_SPECIALS, ends_in_blank ? "''" : "");
        char *longer = format_text("%s%s%s", line ? line : "", line ? " " : "", word);
        free(word);
        free(line);
        line = longer;
        at += 1 + name.length;
    }
    return line;
}

char *meson_word(const char *name)
{
    return escaped((NamePiece){.text = name, .length = strlen(name)},
                   name[0] == '-' || strchr(name, ':') ? ":" : "", XARGS_SPECIALS, "");
}
