#include "offline/record/tracer/opened_files.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "offline/record/tracer/affinity.h"
#include "offline/record/tracer/caller.h"
#include "offline/record/tracer/hooks.h"
#include "offline/record/tracer/loading.h"
#include "vgtool/inputs/call_paths.h"
#include "vgtool/inputs/variables.h"

/* A sanitizer starts before the C library, so it reads its options from /proc, once. */
static void note_environment(AddressSpace *space)
{
    static const char *const options[] = {"ASAN_OPTIONS",          "ASAN_ACTIVATION_OPTIONS",
                                          "LSAN_OPTIONS",          "MSAN_OPTIONS",
                                          "TSAN_OPTIONS",          "UBSAN_OPTIONS",
                                          "ASAN_SYMBOLIZER_PATH",  "LSAN_SYMBOLIZER_PATH",
                                          "MSAN_SYMBOLIZER_PATH",  "TSAN_SYMBOLIZER_PATH",
                                          "UBSAN_SYMBOLIZER_PATH", "PATH"};
    if (!space->has_sanitizer || space->has_read_options)
        variables_ask_all();
    space->has_read_options = true;
    for (size_t i = 0; i < COUNT_OF(options); i++)
        variables_ask(options[i], strlen(options[i]));
}

/* The thread that a path such as /proc/self/status describes; 0 if it is not of that form. */
static pid_t owner_of_status(const Task *task, const char *path)
{
    char *rest;
    pid_t named = (pid_t)strtol(path + strlen("/proc/"), &rest, 10);
    return strcmp(path, "/proc/self/status") == 0          ? task->process
           : strcmp(path, "/proc/thread-self/status") == 0 ? task->thread
           : strcmp(rest, "/status") == 0                  ? named
                                                           : 0;
}

/* Test frameworks look there for a debugger, and then stop at a failed check, or skip. So the task
 * opens a copy that names no tracer. */
static bool divert_status(Task *task, pid_t owner, unsigned path_argument)
{
    affinity_release(false);
    char *status = task_status(owner), *label = strstr(status, "TracerPid:\t");
    char *path = NULL;
    task->stand_in = label ? memfd_create("status", MFD_CLOEXEC) : 0;
    if (task->stand_in > 0) {
        dprintf(task->stand_in, "%.*sTracerPid:\t0%s", (int)(label - status), status,
                strchrnul(label, '\n'));
        path = format_text("/proc/%d/fd/%d", getpid(), task->stand_in);
        uint64_t room = task_scratch(task->call.stack_pointer, strlen(path) + 1);
        if (task_write(task, room, path, strlen(path) + 1))
            arch_set_argument(task->thread, path_argument, room);
    }
    free(path);
    free(status);
    return task->stand_in > 0;
}

static const char *given_path(const Task *task)
{
    return caller_string(task->call.arguments[rts_syscall(task->call.number)->file.path - 1]);
}

static bool is_in_proc(const char *path)
{
    return path && strncmp(path, "/proc/", strlen("/proc/")) == 0;
}

bool opened_files_hide_tracer(Task *task)
{
    pid_t owner = is_in_proc(given_path(task)) ? owner_of_status(task, given_path(task)) : 0;
    return owner && tasks_find(owner) && !task->is_denied_stand_in &&
           divert_status(task, owner, rts_syscall(task->call.number)->file.path - 1);
}

bool opened_files_note(Task *task)
{
    const RtsSyscall *call = rts_syscall(task->call.number);
    const char *given = given_path(task);
    if (is_in_proc(given)) {
        if (fnmatch("*/environ", given, 0) == 0)
            note_environment(task->space);
        if (fnmatch("*/mem", given, 0) == 0)
            VEC_EACH (mapping, task->space->mappings)
                loading_give_up(task, mapping);
        return opened_files_hide_tracer(task);
    }
    uint32_t flags =
        call->effect == RTS_CALL_OPENS ? task->call.arguments[call->detail - 1] : O_RDWR;
    if (given)
        hooks_note_open(task, given, flags);
    bool only_writes = (flags & O_ACCMODE) == O_WRONLY;
    if (given && task->space->interpreter.syntax == NAMES_IN_SCRIPT && !only_writes &&
        !loading_is_loader_at(task->space, task->call.pc)) {
        char *path = call_path(call, call->file, task->call.arguments);
        if (path)
            loading_show_to_interpreter(task->space, path);
        free(path);
    }
    return false;
}

void opened_files_end(Task *task, bool has_failed)
{
    if (task->stand_in <= 0)
        return;
    unsigned index = rts_syscall(task->call.number)->file.path - 1;
    arch_set_argument(task->thread, index, task->call.arguments[index]);
    close(task->stand_in);
    task->stand_in = 0;
    /* A task that has become another user may not open our files, and gets the real one. */
    task->is_denied_stand_in = has_failed;
    if (has_failed)
        arch_repeat_call(task->thread, &task->call);
}
