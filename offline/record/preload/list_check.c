/* Makes a Check program list its cases, which it has no option for.
 *
 * Check compares CK_RUN_SUITE with each suite's name, and on a match CK_RUN_CASE with the name of
 * each of its cases. This strcmp writes those names down, and says that every suite matches and no
 * case does. So nothing runs, and neither symbols nor the layout of Check's lists are needed.
 */
#include <fcntl.h>
#include <stdbool.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "offline/record/preload/amd64/system_call.h"
#include "offline/suite/check_listing.h"

/* What follows the mark; NULL if the text lacks it. */
static const char *after_mark(const char *text)
{
    for (const char *mark = CHECK_LISTING_MARK; *mark; mark++)
        if (*text++ != *mark)
            return NULL;
    return text;
}

static void list(const char *kind_and_path, const char *name)
{
    struct iovec parts[] = {{(void *)kind_and_path, 1}, {(void *)name, strlen(name) + 1}};
    long file = SYSTEM_CALL(SYS_openat, AT_FDCWD, (long)(kind_and_path + 1), O_WRONLY | O_APPEND);
    SYSTEM_CALL(SYS_writev, file, (long)parts, 2);
    SYSTEM_CALL(SYS_close, file);
}

int strcmp(const char *s1, const char *s2)
{
    const char *left = after_mark(s1), *right = after_mark(s2);
    if (!left != !right) {
        const char *request = left ? left : right;
        list(request, left ? s2 : s1);
        return *request != CHECK_LISTED_SUITE;
    }
    while (*s1 && *s1 == *s2)
        s1++, s2++;
    return (unsigned char)*s1 - (unsigned char)*s2;
}
