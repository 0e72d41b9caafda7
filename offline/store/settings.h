/* The project's settings file; see docs/settings.md. */
#ifndef OFFLINE_STORE_SETTINGS_H
#define OFFLINE_STORE_SETTINGS_H

#include "offline/store/store.h"

typedef struct {
    Texts variables, inputs, ignored; /* as written */
    bool trusts_cpu_dispatch, trusts_registration;
} Settings;

/* No file means no settings. Free the result either way. */
bool settings_load(Settings *settings, const Store *store, Error *error);
void settings_free(Settings *settings);

/* Whether an absolute path matches a pattern, which may be relative to `root`. */
bool pattern_matches(const char *root, const char *pattern, const char *path);

/* The deepest folder that holds all of a pattern's matches; the caller frees it. */
char *pattern_folder(const char *root, const char *pattern);

#endif
