/* Lists of shell wildcards for names. */
#ifndef OFFLINE_BASE_NAMES_H
#define OFFLINE_BASE_NAMES_H

#include <fnmatch.h>

#include "offline/base/memory.h"

/* False for NULL. */
static inline bool name_is_among(const char *name, const char *const *patterns, size_t count)
{
    for (size_t i = 0; name && i < count; i++)
        if (fnmatch(patterns[i], name, 0) == 0)
            return true;
    return false;
}

#define NAME_IS_AMONG(name, patterns) name_is_among(name, patterns, COUNT_OF(patterns))

#endif
