/* How each runner's filter spells a name. Results are the caller's to free. Where a runner cannot
 * take a character literally, the pattern matches more, never less.
 */
#ifndef OFFLINE_SUITE_FILTER_SYNTAX_H
#define OFFLINE_SUITE_FILTER_SYNTAX_H

#include <stdbool.h>
#include <stddef.h>

/* Between the folder and the file in an Automake test's runner name. */
#define AUTOMAKE_SEPARATOR "//"

/* A name that no test has. */
#define NOTHING_SELECTED "rtscov-selected-nothing"

/* How a case is asked for, where selection must recognise that. */
#define DOCTEST_CASE_OPTION "--dt-test-case="
#define BOOST_CASE_OPTION "--run_test="
#define BOOST_REPORT_OPTION "--report_level=detailed"
#define CRITERION_CASE_OPTION "--filter="

/* All of a name, or a part of it. */
typedef struct {
    const char *text;
    size_t length;
    bool is_at_start, is_at_end;
} NamePiece;

char *ctest_pattern(NamePiece piece);
char *gtest_pattern(NamePiece piece);
char *catch2_pattern(NamePiece piece);
char *doctest_pattern(NamePiece piece);
char *boost_test_pattern(NamePiece piece);
char *criterion_pattern(NamePiece piece);

/* The value in a word --gtest_filter=VALUE, pointing into it; NULL for any other word. */
const char *gtest_filter_of(const char *word);

/* In the runner name of a case of Check, each comes before a name. */
#define CHECK_SUITE_MARK "\036"
#define CHECK_CASE_MARK "\037"

/* The runner name of a case of Check. Either name may be NULL, for any. */
char *check_selection(const char *suite, const char *name);

/* The variables that choose it, as a line for `xargs -L1 env`. NULL if it is no such name. */
char *check_line(const char *selection);

/* One word for `xargs meson test`. */
char *meson_word(const char *name);

#endif
