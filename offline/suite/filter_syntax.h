/* How each runner's filter spells a name. Results are the caller's to free. Where a runner cannot
 * take a character literally, the pattern matches more, never less.
 */
#ifndef OFFLINE_SUITE_FILTER_SYNTAX_H
#define OFFLINE_SUITE_FILTER_SYNTAX_H

#include <stdbool.h>
#include <stddef.h>

/* Between the folder and the file in an Automake test's runner name. */
#define AUTOMAKE_SEPARATOR "//"

/* All of a name, or a part of it. */
typedef struct {
    const char *text;
    size_t length;
    bool is_at_start, is_at_end;
} NamePiece;

char *ctest_pattern(NamePiece piece);
char *gtest_pattern(NamePiece piece);
char *catch2_pattern(NamePiece piece);

/* One word for `xargs meson test`. */
char *meson_word(const char *name);

#endif
