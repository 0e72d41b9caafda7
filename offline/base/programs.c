#include "offline/base/programs.h"

#include <elf.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "offline/base/jobs.h"

enum {
    QUOTED_BYTES = 600,
    SHEBANG_BYTES = 256
};

static char *runnable_in(const char *folder, const char *name)
{
    char *absolute = path_resolve(folder), *path = path_join(absolute, name);
    free(absolute);
    if (access(path, X_OK) == 0 && !file_is_folder(path))
        return path;
    free(path);
    return NULL;
}

char *program_find(const char *name)
{
    if (strchr(name, '/'))
        return runnable_in(".", name);
    const char *search = getenv("PATH");
    char *folders = copy_text(search ? search : "/usr/bin:/bin"), *found = NULL;
    for (char *rest = folders; rest && !found;) {
        const char *folder = strsep(&rest, ":");
        found = runnable_in(folder[0] ? folder : ".", name);
    }
    free(folders);
    return found;
}

char *program_find_own(const char *name)
{
    char *self = path_resolve("/proc/self/exe");
    *strrchr(self, '/') = '\0';
    char *in_build = path_join(self, "valgrind-lib"),
         *in_prefix = path_join(self, "../libexec/" PACKAGE);
    const char *places[] = {in_build, in_prefix, INSTALLED_TOOL_FOLDER, getenv("VALGRIND_LIB")};
    char *found = NULL;
    for (size_t i = 0; !found && i < COUNT_OF(places) && places[i]; i++) {
        char *real = path_resolve(places[i]), *path = path_join(real, name);
        found = program_find(path);
        free(real);
        free(path);
    }
    free(self);
    free(in_build);
    free(in_prefix);
    return found;
}

bool program_explain_missing(const char *name, Error *error)
{
    return FAIL(error, "cannot find %s; run `make install`, or set VALGRIND_LIB to its folder",
                name);
}

/* Leaves `start` empty unless that is a regular file. */
static void read_start(const char *path, char start[SHEBANG_BYTES + 1])
{
    int fd = file_open_regular(path, &(uint64_t){0});
    ssize_t size = fd < 0 ? 0 : read(fd, start, SHEBANG_BYTES);
    start[size < 0 ? 0 : size] = '\0';
    if (fd >= 0)
        close(fd);
}

bool program_is_elf(const char *path)
{
    char start[SHEBANG_BYTES + 1];
    read_start(path, start);
    return strncmp(start, ELFMAG, SELFMAG) == 0 && access(path, X_OK) == 0;
}

char *program_interpreter(const char *path)
{
    char start[SHEBANG_BYTES + 1], *rest;
    read_start(path, start);
    const char *name = strncmp(start, "#!", 2) == 0 ? strtok_r(start + 2, " \t\n", &rest) : NULL;
    return name ? copy_text(name) : NULL;
}

typedef struct {
    const Invocation *invocation;
    FileContent *output;
    bool is_asked;
} PendingCapture;

static bool next(void *context, Job *job)
{
    PendingCapture *pending = context;
    if (pending->is_asked)
        return false;
    pending->is_asked = true;
    const Invocation *invocation = pending->invocation;
    *job = (Job){.folder = invocation->folder,
                 .timeout_seconds = invocation->timeout_seconds,
                 .capture = CAPTURE_APART};
    for (const char *const *word = invocation->words; *word; word++)
        VEC_PUSH(job->command, copy_text(*word));
    for (size_t i = 0; invocation->environment && i < invocation->environment->count; i++)
        VEC_PUSH(job->environment, copy_text(invocation->environment->items[i]));
    return true;
}

static const char *last_words(FileContent *said)
{
    while (said->size > 0 && said->bytes[said->size - 1] == '\n')
        said->bytes[--said->size] = '\0';
    return (char *)said->bytes + (said->size > QUOTED_BYTES ? said->size - QUOTED_BYTES : 0);
}

static bool finished(void *context, const JobResult *result, Error *error)
{
    const PendingCapture *pending = context;
    const Invocation *invocation = pending->invocation;
    *pending->output = stream_read(result->output);
    if (!result->timed_out && !result->start_error && WIFEXITED(result->wait_status) &&
        (invocation->ignores_status || WEXITSTATUS(result->wait_status) == 0))
        return true;
    FileContent complaint = stream_read(result->errors);
    const char *said = last_words(complaint.size ? &complaint : pending->output);
    error_set(error, "%s %s in %s%s%s", invocation->words[0],
              result->timed_out                  ? "did not answer"
              : WIFSIGNALED(result->wait_status) ? "crashed"
                                                 : "failed",
              invocation->folder, said[0] ? ":\n" : "", said);
    free(complaint.bytes);
    return false;
}

bool program_capture(const Invocation *invocation, FileContent *output, Error *error)
{
    *output = (FileContent){0};
    char *found = program_find(invocation->words[0]);
    bool exists = found != NULL;
    free(found);
    if (!exists)
        return FAIL(error, "cannot run %s: there is no such program, or it is not executable",
                    invocation->words[0]);
    return jobs_run(&(Jobs){next, finished, &(PendingCapture){invocation, output, false}}, error);
}
