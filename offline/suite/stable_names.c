#include "offline/suite/stable_names.h"

#include <ctype.h>
#include <string.h>

#include "offline/suite/filter_syntax.h"

#define DUMP_START "-byte object <"

/* Where Linux puts a program without PIE and its heap, and where it puts all else. */
static bool is_like_address(uint64_t number)
{
    return (number >= 0x400000 && number < 0x80000000) ||
           (number >= 0x550000000000 && number < 0x800000000000);
}

/* The bytes are in pairs, as in "04-20 DE-C0". A long dump leaves out its middle, but goes on at a
 * whole word if the object has pointers. */
static bool dump_has_address(const char *at)
{
    uint64_t word = 0;
    for (unsigned count = 0; *at && *at != '>'; at++) {
        if (!isxdigit((unsigned char)at[0]) || !isxdigit((unsigned char)at[1]))
            continue;
        word = word >> 8 | strtoul((char[]){at[0], at[1], '\0'}, NULL, 16) << 56;
        at++;
        if (++count % sizeof word == 0 && is_like_address(word))
            return true;
    }
    return false;
}

static bool has_address(const char *text)
{
    for (const char *at = text; (at = strstr(at, "0x")); at++)
        if (is_like_address(strtoull(at, NULL, 16)))
            return true;
    for (const char *at = text; (at = strstr(at, DUMP_START)); at++)
        if (dump_has_address(at + strlen(DUMP_START)))
            return true;
    return false;
}

/* NULL if the test needs none. */
static char *stable_name(const TestCase *test)
{
    const char *filter = NULL;
    VEC_EACH (word, test->command)
        filter = gtest_filter_of(*word) ? gtest_filter_of(*word) : filter;
    const char *dot = filter ? strchr(filter, '.') : NULL, *slash = dot ? strchr(dot, '/') : NULL;
    if (!slash || !test->runner_name)
        return NULL;
    /* CMake keeps ".Size/", whatever it puts before and after. */
    size_t length = slash + 1 - dot;
    const char *stem = memmem(test->name, strlen(test->name), dot, length);
    return stem && has_address(stem + length)
               ? format_text("%.*s%s", (int)(stem - test->name), test->name, dot)
               : NULL;
}

static bool is_stored(const Store *store, const char *name)
{
    char *folder = store_test_folder(store, name);
    bool is_there = store_holds_test(folder);
    free(folder);
    return is_there;
}

void stable_names_give(const Store *store, Suite *suite)
{
    VEC_EACH (test, *suite) {
        char *name = stable_name(test);
        if (name && !is_stored(store, test->name)) {
            free(test->name);
            test->name = name;
        } else {
            free(name);
        }
    }
    suite_make_names_unique(suite);
}
