/* CMake's regular expressions, which CTest matches against a test's output.
 *
 * They have ^ $ . [] () | * + ? and nothing else: braces are plain, and a backslash only makes the
 * next byte plain. ^ and $ are the ends of the whole text, and . matches a newline too.
 */
#ifndef OFFLINE_SUITE_CMAKE_REGEX_H
#define OFFLINE_SUITE_CMAKE_REGEX_H

#include <stdbool.h>
#include <stddef.h>

/* How many groups a pattern may have, before CMake 3.26 and since. */
enum {
    CMAKE_OLD_MAX_GROUPS = 9,
    CMAKE_MAX_GROUPS = 31
};

bool cmake_regex_is_valid(const char *pattern, size_t max_groups);

/* Whether it matches anywhere. As in CTest, a pattern that is not valid matches nothing. */
bool cmake_regex_matches(const char *pattern, const char *text);

#endif
