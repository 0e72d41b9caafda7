/* The project's settings file; see docs/settings.md. */
#ifndef OFFLINE_STORE_SETTINGS_H
#define OFFLINE_STORE_SETTINGS_H

#include "offline/store/patterns.h"
#include "offline/store/store.h"

/* A `test-code` or `product-code` line. */
typedef struct {
    char *pattern; /* as for --exclude */
    bool is_test_code;
} CodeRule;

typedef VEC(CodeRule) CodeRules;

void code_rules_free(CodeRules *rules);

/* Owns its texts, which are as written but for quotes and comments. */
typedef struct {
    Texts variables, ignored_variables;
    Texts inputs, ignored; /* patterns */
    CodeRules code_rules;
    bool trusts_cpu_dispatch, trusts_registration, trusts_line_numbers;
} Settings;

/* No file means no settings. Free the result either way. */
bool settings_load(Settings *settings, const Store *store, Error *error);
void settings_free(Settings *settings);

/* Holds the settings against the project's files, to find the lines that cannot do what they seem
 * to say. Fails on a mistake, and adds a sentence to `warnings` for what may be one. */
bool settings_review(const Store *store, Texts *warnings, Error *error);

bool settings_ignore_variable(const Settings *settings, const char *name);

#endif
