#include "offline/record/tracer/handover.h"

#include <fnmatch.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "offline/record/tracer/caller.h"
#include "offline/record/tracer/events.h"
#include "offline/record/tracer/opened_files.h"
#include "offline/record/tracer/traces.h"
#include "vgtool/inputs/inputs.h"
#include "vgtool/inputs/syscall_table.h"
#include "vgtool/inputs/variables.h"
#include "vgtool/options.h"
#include "vgtool/order/comparisons.h"
#include "vgtool/order/forks.h"
#include "vgtool/trace/gaps.h"
#include "vgtool/trace/store.h"

#define FOLDER_VARIABLE "VALGRIND_LIB"

/* Valgrind only pretends to set these, and may not even start under real ones. */
static const int limited[] = {RLIMIT_AS, RLIMIT_CPU, RLIMIT_DATA, RLIMIT_NOFILE, RLIMIT_STACK};

static const char *valgrind_path, *list, *tool_folder;
static struct rlimit first_limits[COUNT_OF(limited)];

void handover_start(const char *valgrind, const char *record_list)
{
    valgrind_path = valgrind;
    list = record_list;
    tool_folder = getenv(FOLDER_VARIABLE);
    for (size_t i = 0; i < COUNT_OF(limited); i++)
        getrlimit(limited[i], &first_limits[i]);
}

bool handover_is_on(void)
{
    return valgrind_path != NULL;
}

/* Up to the program. `own_variables` and `resume` are whole options, which it takes. */
static Texts valgrind_words(char *own_variables, char *resume)
{
    Texts words = {0};
    VEC_PUSH(words, copy_text(valgrind_path));
    VEC_PUSH(words, copy_text("--tool=rtscov"));
    VEC_PUSH(words, copy_text("--log-fd=-1"));
    VEC_PUSH(words, copy_text("--command-line-only=yes"));
    VEC_PUSH(words, format_text("--store=%s", store_folder()));
    VEC_PUSH(words, format_text("--record=%s", list));
    VEC_PUSH(words, own_variables);
    VEC_PUSH(words, resume);
    VEC_PUSH(words, copy_text("--"));
    return words;
}

void handover_everything(char *const *command)
{
    Texts words = valgrind_words(
        format_text("--own-variables=%s", options.own_variables ? options.own_variables : ""),
        traces_hand_over(getpid()));
    traces_write();
    for (; *command; command++)
        VEC_PUSH(words, *command);
    VEC_PUSH(words, NULL);
    execv(valgrind_path, words.items);
}

/* These often load the project's code as a plug-in. */
static bool is_host(const char *program)
{
    static const char *const patterns[] = {"python*", "pypy*",  "perl*", "ruby*",
                                           "lua*",    "node*",  "java",  "php*",
                                           "tclsh*",  "guile*", "R",     "octave*"};
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        if (fnmatch(patterns[i], strrchr(program, '/') + 1, 0) == 0)
            return true;
    return false;
}

static bool sets(const char *entry, const char *name)
{
    size_t length = strlen(name);
    return strncmp(entry, name, length) == 0 && entry[length] == '=' && entry[length + 1];
}

static bool is_for_valgrind(const ModuleFile *program, const FirstStack *stack)
{
    bool preloads = false;
    VEC_EACH (entry, stack->variables)
        preloads |= sets(*entry, "LD_PRELOAD") || sets(*entry, "LD_AUDIT");
    return !program->defies_valgrind &&
           (preloads || program->is_project || program->is_loader || is_host(program->real_path));
}

static bool has_first_limits(const Task *task)
{
    struct rlimit now;
    for (size_t i = 0; i < COUNT_OF(limited); i++)
        if (prlimit(task->thread, limited[i], NULL, &now) != 0 ||
            now.rlim_cur != first_limits[i].rlim_cur || now.rlim_max != first_limits[i].rlim_max)
            return false;
    return true;
}

/* Valgrind takes one word for both the program's path and its name. */
static char *program_word(const Task *task, const ModuleFile *program, const FirstStack *stack)
{
    const char *name = stack->arguments.count ? stack->arguments.items[0] : "";
    /* A script's interpreter has its own path for a name. */
    const char *candidates[] = {name, stack->path};
    for (size_t i = 0; i < COUNT_OF(candidates); i++) {
        char *path = candidates[i][0] == '/'
                         ? copy_text(candidates[i])
                         : format_text("%s/cwd/%s", caller_proc_folder(), candidates[i]);
        bool leads_there = strchr(candidates[i], '/') && modules_known_file(path) == program;
        free(path);
        if (leads_there && (i > 0 || strcmp(name, stack->path) == 0 || name[0] == '/'))
            return copy_text(candidates[i]);
    }
    return copy_text(task->exec_path);
}

/* A system program goes by the last part of its name at most. */
static void check_name(const ModuleFile *program, const FirstStack *stack, const char *word)
{
    const char *name = stack->arguments.count ? stack->arguments.items[0] : "";
    if (strcmp(name, word) != 0 &&
        (program->is_project || strcmp(basename(name), basename(word)) != 0))
        traces_note_difference(RTS_DIFFERENCE_PROGRAM_NAME);
}

typedef VEC(uint64_t) Addresses;

/* Writes below `*top`, and lowers that. Returns the address, or 0. */
static uint64_t push(const Task *task, uint64_t *top, const void *bytes, size_t size)
{
    *top = (*top - size) / sizeof(uint64_t) * sizeof(uint64_t);
    return task_write(task, *top, bytes, size) ? *top : 0;
}

/* A vector of `added`, and then of `kept`, which the task has already. */
static uint64_t push_vector(const Task *task, uint64_t *top, const Texts *added,
                            const Addresses *kept)
{
    Addresses vector = {0};
    bool is_written = true;
    VEC_EACH (word, *added) {
        VEC_PUSH(vector, push(task, top, *word, strlen(*word) + 1));
        is_written &= vector.items[vector.count - 1] != 0;
    }
    VEC_EACH (address, *kept)
        VEC_PUSH(vector, *address);
    VEC_PUSH(vector, 0);
    uint64_t address = push(task, top, vector.items, vector.count * sizeof *vector.items);
    free(vector.items);
    return is_written ? address : 0;
}

static bool write_call(Task *task, const FirstStack *stack, const Texts *words)
{
    Addresses arguments = {0}, variables = {0};
    Texts added = {0};
    for (size_t i = 1; i < stack->arguments.count; i++)
        VEC_PUSH(arguments, first_stack_address_of(stack, stack->arguments.items[i]));
    VEC_EACH (entry, stack->variables)
        if (strncmp(*entry, FOLDER_VARIABLE "=", strlen(FOLDER_VARIABLE "=")) != 0)
            VEC_PUSH(variables, first_stack_address_of(stack, *entry));
    VEC_PUSH(added, format_text(FOLDER_VARIABLE "=%s", tool_folder ? tool_folder : ""));
    uint64_t top = stack->address, *given = task->handover_arguments;
    given[0] = push(task, &top, valgrind_path, strlen(valgrind_path) + 1);
    given[1] = push_vector(task, &top, words, &arguments);
    given[2] = push_vector(task, &top, &added, &variables);
    free(arguments.items);
    free(variables.items);
    texts_free(&added);
    return given[0] && given[1] && given[2];
}

/* A script that writes more than usual after one of its programs is complaining about it. */
static void note_script_output(const Task *task)
{
    static pid_t script;
    static uint64_t total;
    char *status = task_status(task->thread);
    pid_t parent = (pid_t)status_number(status, "PPid:", 10);
    /* The process's own file would count its children too. */
    char *name = format_text("task/%d/io", parent), *counts = task_proc_text(parent, name);
    uint64_t written = status_number(counts, "wchar:", 10);
    forks_note_fork(parent == script && written > total ? written - total : 0);
    script = parent;
    total = written;
    free(counts);
    free(name);
    free(status);
}

bool handover_begin(Task *task, const ModuleFile *program, const FirstStack *stack)
{
    if (!handover_is_on())
        return false;
    if (!is_for_valgrind(program, stack)) {
        comparison_end(task->comparison, 0);
        task->comparison =
            comparison_start(caller_proc_folder(), stack->arguments.items, stack->arguments.count);
        return false;
    }
    note_script_output(task);
    if (!has_first_limits(task))
        traces_note_obstacle(RTS_OBSTACLE_NOT_HANDED_OVER);
    char *word = program_word(task, program, stack);
    check_name(program, stack, word);
    Texts words = valgrind_words(variables_option_for_exec(first_stack_environment(stack)),
                                 traces_hand_over(task->process));
    VEC_PUSH(words, word);
    bool is_written = write_call(task, stack, &words);
    texts_free(&words);
    if (!is_written) {
        task_note_out_of_reach(task);
        return false;
    }
    task->handover = HANDOVER_DUE;
    task->awaits_result = true;
    return true;
}

void handover_finish(Task *task)
{
    const uint64_t *given = task->handover_arguments;
    if (task->handover == HANDOVER_DUE &&
        events_divert(task, (CallState){SYS_execve, .arguments = {given[0], given[1], given[2]}})) {
        task->handover = HANDOVER_STARTING;
        return;
    }
    /* Valgrind could not be started, and the program's registers are lost. */
    if (!task_is_killed(task))
        traces_note_obstacle(RTS_OBSTACLE_NOT_HANDED_OVER);
    kill(task->process, SIGKILL);
}

void handover_note_native_code(const ModuleFile *file)
{
    if (!handover_is_on() || traces_have_gap(RTS_GAP_SANITIZER))
        return;
    if (!file->defies_valgrind) {
        traces_note_obstacle(RTS_OBSTACLE_NOT_HANDED_OVER);
        return;
    }
    /* As under Valgrind, its trace is named and never written. */
    gaps_note(RTS_GAP_SANITIZER);
    free(traces_hand_over(-1));
}

bool handover_note_call(Task *task)
{
    const RtsSyscall *call = rts_syscall(task->call.number);
    switch (call ? call->effect : RTS_CALL_NO_FILES) {
    case RTS_CALL_EXECUTES:
        return task->handover == HANDOVER_STARTING;
    case RTS_CALL_OPENS:
    case RTS_CALL_OPENS_HOW:
        return opened_files_hide_tracer(task);
    case RTS_CALL_MAKES_SYMLINK:
    case RTS_CALL_RENAMES:
    case RTS_CALL_LINKS:
        inputs_note_unseen_link();
        return false;
    default:
        return false;
    }
}

void handover_note_exec(const Task *task)
{
    struct vg_stat status;
    char *link = format_text("/proc/%d/exe", task->thread);
    if (files_stat(link, &status) && (status.mode & (VKI_S_ISUID | VKI_S_ISGID)))
        traces_note_obstacle(RTS_OBSTACLE_SET_ID);
    free(link);
}
