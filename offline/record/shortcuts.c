#include "offline/record/shortcuts.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "offline/base/files.h"
#include "offline/base/programs.h"
#include "offline/suite/shell.h"

/* The recorder sees only the file's real path, and so would miss a link on the way. */
static char *plain_file(const char *folder, const char *name)
{
    char *real_folder = path_resolve(folder);
    char *path = path_join(real_folder, name + (strncmp(name, "./", 2) == 0 ? 2 : 0));
    char *real = path_resolve(path);
    struct stat status;
    bool is_plain = strcmp(path, real) == 0 && stat(path, &status) == 0 &&
                    S_ISREG(status.st_mode) && access(path, R_OK) == 0;
    free(real_folder);
    free(real);
    if (is_plain)
        return path;
    free(path);
    return NULL;
}

char *shortcut_past_shell(const TestCase *test, Texts *words)
{
    Texts own = {0};
    char *name = shell_split_input(&test->command, &own);
    char *path = name ? plain_file(test->folder, name) : NULL;
    char *program = path ? path_join(test->folder, own.items[0]) : NULL;
    /* Only a shell can report a missing program, or run a script that has no #!. */
    if (program && !program_is_elf(program)) {
        free(path);
        path = NULL;
    }
    for (size_t i = 0; path && i < own.count; i++)
        VEC_PUSH(*words, copy_text(own.items[i]));
    texts_free(&own);
    free(program);
    free(name);
    return path;
}

static bool is_shell(const char *program)
{
    static const char *const names[] = {"sh", "dash", "bash", "ksh", "zsh", "env"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(basename(program), names[i]) == 0)
            return true;
    return false;
}

/* Valgrind may refuse those options, and then only a start of its own shows that. */
static bool valgrind_has_options(const TestCase *test)
{
    return getenv("VALGRIND_OPTS") || folder_has(test->folder, ".valgrindrc") ||
           (getenv("HOME") && folder_has(getenv("HOME"), ".valgrindrc"));
}

bool shortcut_traces_script(const TestCase *test)
{
    /* A fixture is not set up a second time, as it would be if the handover failed. */
    if (test->command.count == 0 || test->is_setup || valgrind_has_options(test))
        return false;
    Texts words = {0};
    char *input = shortcut_past_shell(test, &words);
    const char *name = test->command.items[0];
    char *path = strchr(name, '/') ? path_join(test->folder, name) : program_find(name);
    char *interpreter = path ? program_interpreter(path) : NULL;
    bool is_script = !input && path && is_shell(interpreter ? interpreter : path);
    texts_free(&words);
    free(input);
    free(path);
    free(interpreter);
    return is_script;
}
