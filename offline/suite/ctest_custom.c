#include "offline/suite/ctest_custom.h"

#include <string.h>
#include <unistd.h>

#include "offline/suite/cmake_syntax.h"
#include "offline/suite/readers.h"

#define SEPARATOR "\036"

/* Evaluates the project's file, and fills the temporary folder that this script is in. */
static const char script[] =
    "set(rtscov_folder \"${CMAKE_CURRENT_LIST_DIR}\")\n"
    "include(\"${rtscov_custom}\")\n"
    "file(WRITE \"${rtscov_folder}/CTestTestfile.cmake\" \"subdirs([===[${rtscov_build}]===])\")\n"
    "file(WRITE \"${rtscov_folder}/CTestCustom.cmake\"\n"
    "     \"set(CTEST_CUSTOM_TESTS_IGNORE [===[${CTEST_CUSTOM_TESTS_IGNORE}]===])\")\n"
    "foreach(when PRE POST)\n"
    "  file(WRITE \"${rtscov_folder}/${when}\" \"\")\n"
    "  foreach(command ${CTEST_CUSTOM_${when}_TEST})\n"
    "    file(APPEND \"${rtscov_folder}/${when}\" \"${command}" SEPARATOR "\")\n"
    "  endforeach()\n"
    "endforeach()\n";

char *ctest_custom_file(const char *build)
{
    static const char *const names[] = {"CTestCustom.cmake", "CTestCustom.ctest"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        char *path = path_join(build, names[i]);
        if (access(path, F_OK) == 0)
            return path;
        free(path);
    }
    return NULL;
}

static bool evaluate(const char *folder, const char *build, const char *file, Error *error)
{
    char *path = path_join(folder, "evaluate.cmake"),
         *custom = format_text("-Drtscov_custom:STRING=%s", file),
         *place = format_text("-Drtscov_build:STRING=%s", build);
    const char *words[] = {"cmake", custom, place, "-P", path, NULL};
    FileContent answer = {0};
    bool is_evaluated =
        file_write(path, script, strlen(script), error) &&
        program_capture(&(Invocation){.words = words, .folder = build}, &answer, error);
    free(answer.bytes);
    free(path);
    free(custom);
    free(place);
    return is_evaluated;
}

static bool read_steps(const char *folder, const char *when, Texts *commands, Error *error)
{
    char *path = path_join(folder, when);
    FileContent content;
    bool is_read = file_read(path, &content, error);
    *commands = texts_split(is_read ? (char *)content.bytes : "", SEPARATOR);
    free(content.bytes);
    free(path);
    return is_read;
}

bool ctest_custom_begin(CtestCustom *custom, Suite *suite, const char *build, Error *error)
{
    *custom = (CtestCustom){0};
    suite->steps_folder = path_resolve(build);
    char *file = ctest_custom_file(suite->steps_folder);
    Texts opening = {0};
    custom->folder = file ? temporary_folder_make(error) : NULL;
    bool is_begun =
        !file || (custom->folder && evaluate(custom->folder, suite->steps_folder, file, error) &&
                  read_steps(custom->folder, "PRE", &opening, error) &&
                  ctest_run_steps(suite, "PRE", &opening, error) &&
                  read_steps(custom->folder, "POST", &suite->closing_steps, error));
    if (opening.count + suite->closing_steps.count == 0)
        ctest_custom_free(custom);
    texts_free(&opening);
    free(file);
    return is_begun;
}

void ctest_custom_free(CtestCustom *custom)
{
    temporary_folder_remove(custom->folder);
    custom->folder = NULL;
}

static bool run_step(const char *folder, const char *command, Error *error)
{
    Texts words = cmake_command_words(command);
    if (words.count == 0)
        return FAIL(error, "it is empty");
    if (strchr(words.items[0], '/')) {
        char *path = path_join(folder, words.items[0]);
        free(words.items[0]);
        words.items[0] = path;
    }
    VEC_PUSH(words, NULL);
    FileContent answer;
    bool is_run = program_capture(
        &(Invocation){.words = (const char *const *)words.items, .folder = folder}, &answer, error);
    free(answer.bytes);
    texts_free(&words);
    return is_run;
}

bool ctest_run_steps(Suite *suite, const char *when, const Texts *commands, Error *error)
{
    VEC_EACH (command, *commands) {
        if (run_step(suite->steps_folder, *command, error))
            continue;
        suite->has_failed_step = true;
        return FAIL(error, "\"%s\" in CTEST_CUSTOM_%s_TEST failed: %s", *command, when,
                    error->message);
    }
    return true;
}
