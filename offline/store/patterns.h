/* The patterns of the settings file, held against paths. A pattern is absolute, or relative to the
 * project root. Results are the caller's to free.
 */
#ifndef OFFLINE_STORE_PATTERNS_H
#define OFFLINE_STORE_PATTERNS_H

#include "offline/store/store.h"

/* The absolute path that a pattern names, or else the deepest folder that holds all its matches. */
char *pattern_start(const char *root, const char *pattern);

/* Whether an absolute path matches. With a last slash, so does all that lies in a match. */
bool pattern_matches(const char *root, const char *pattern, const char *path);

/* Adds the absolute paths of the files that match, or lie in a folder that does. They are looked
 * for at `start_now`, where the pattern's start now is. */
void pattern_find_files(const Store *store, const char *pattern, const char *start_now,
                        Texts *files);

/* Whether that finds any. */
bool pattern_has_files(const Store *store, const char *pattern);

#endif
