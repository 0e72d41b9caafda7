/* The reader of each runner in runners.h, and what they share. */
#ifndef OFFLINE_SUITE_READERS_H
#define OFFLINE_SUITE_READERS_H

#include <jansson.h>

#include "offline/base/programs.h"
#include "offline/suite/runners.h"

enum {
    /* A program that takes longer to list its tests is probably running them. */
    LISTING_SECONDS = 120
};

SuiteReader read_tests_file, read_ctest, read_meson, read_automake, read_gtest, read_catch2,
    read_doctest, read_boost_test, read_criterion, read_check;

bool is_ctest_build(const char *folder);
bool is_meson_build(const char *folder);
bool is_automake_build(const char *folder);

/* Fails unless `folder` holds `marker`, as the build folders of that `system` do. */
bool check_build_folder(const char *folder, const char *marker, const char *system, Error *error);

/* A command's answer as JSON: a new reference, or NULL. */
json_t *capture_json(const Invocation *invocation, Error *error);

/* An absolute path among the temporary files, for mkstemp or mkdtemp. The caller frees it. */
char *temporary_path_template(void);

/* The path of a new folder, or NULL. Removing it, with all that it holds, frees the path. */
char *temporary_folder_make(Error *error);
void temporary_folder_remove(char *folder);

/* The first version in a text, such as 3.25.1, as a VERSION_NUMBER; 0 if there is none. */
int version_in(const char *text);

/* Warns that a `kind` of setting, such as "CTest's property", is ignored. `test` has it. */
void suite_warn_unhonoured(Suite *suite, const char *kind, const char *name, const char *test);

/* Appends copies of the strings in a JSON array, which may be NULL. */
void append_strings(Texts *texts, const json_t *array);

#endif
