/* CTest lists no such variable. So it reads the build's scripts from a temporary folder, whose own
 * script writes down the environment before and after. */
#include "offline/suite/ctest_environment.h"

#include <string.h>

#include "offline/suite/ctest_custom.h"
#include "offline/suite/readers.h"

#define NOTE_ENVIRONMENT(file)                                                                     \
    "execute_process(COMMAND /usr/bin/env -0 OUTPUT_FILE [===[%1$s/" file "]===])\n"

static bool write_script(const char *folder, const char *build, Error *error)
{
    char *custom = ctest_custom_file(build), *path = path_join(folder, "CTestTestfile.cmake"),
         *script = format_text(
             NOTE_ENVIRONMENT("before") "include([===[%2$s]===])\n"
                                        "subdirs([===[%3$s]===])\n" NOTE_ENVIRONMENT("after"),
             folder, custom ? custom : "/dev/null", build);
    bool is_written = file_write(path, script, strlen(script), error);
    free(custom);
    free(path);
    free(script);
    return is_written;
}

static bool read_entries(const char *folder, const char *name, Texts *entries, Error *error)
{
    char *path = path_join(folder, name);
    FileContent content = {0};
    bool is_read = file_read(path, &content, error);
    for (size_t at = 0; is_read && at < content.size; at += strlen((char *)content.bytes + at) + 1)
        VEC_PUSH(*entries, copy_text((char *)content.bytes + at));
    free(content.bytes);
    free(path);
    return is_read;
}

static bool has_variable(const Texts *entries, const char *entry)
{
    VEC_EACH (each, *entries)
        if (strncmp(*each, entry, strcspn(entry, "=") + 1) == 0)
            return true;
    return false;
}

static void append_changes(Texts *environment, const Texts *before, const Texts *after)
{
    VEC_EACH (entry, *before)
        if (!has_variable(after, *entry))
            VEC_PUSH(*environment, checked(strndup(*entry, strcspn(*entry, "="))));
    VEC_EACH (entry, *after)
        if (!texts_include(before, *entry))
            VEC_PUSH(*environment, copy_text(*entry));
}

bool ctest_script_environment(const char *build, const char *configuration, Texts *environment,
                              Error *error)
{
    char *folder = temporary_folder_make(error);
    const char *words[] = {"ctest", "-N", "-Q", configuration ? "-C" : NULL, configuration, NULL};
    FileContent answer = {0};
    Texts before = {0}, after = {0};
    bool is_read =
        folder && write_script(folder, build, error) &&
        program_capture(&(Invocation){.words = words, .folder = folder}, &answer, error) &&
        read_entries(folder, "before", &before, error) &&
        read_entries(folder, "after", &after, error);
    if (is_read)
        append_changes(environment, &before, &after);
    texts_free(&before);
    texts_free(&after);
    free(answer.bytes);
    temporary_folder_remove(folder);
    return is_read;
}
