#include "offline/suite/filter_syntax.h"

#include <string.h>

#include "offline/base/memory.h"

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

char *meson_word(const char *name)
{
    return escaped((NamePiece){.text = name, .length = strlen(name)},
                   name[0] == '-' || strchr(name, ':') ? ":" : "", " \t\n\\'\"$`*?[]{}()<>|&;#~!",
                   "");
}
