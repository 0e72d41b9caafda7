#include "offline/record/tracer/exec.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "offline/record/tracer/caller.h"
#include "offline/record/tracer/handover.h"
#include "offline/record/tracer/loading.h"
#include "offline/record/tracer/traces.h"
#include "vgtool/base/hash.h"
#include "vgtool/base/table.h"
#include "vgtool/inputs/call_paths.h"
#include "vgtool/inputs/executables.h"
#include "vgtool/inputs/inputs.h"
#include "vgtool/trace/gaps.h"

static char *const *inherited;
static size_t inherited_count;
static Table inherited_indexes; /* by the hash of the whole entry; plus one */

static UWord *index_of(const char *entry)
{
    RtsHash hash = hash_string(entry);
    return table_slot(&inherited_indexes, hash.high | 1, hash.low);
}

void exec_start(char *const *environment)
{
    inherited = environment;
    for (; environment[inherited_count]; inherited_count++)
        *index_of(environment[inherited_count]) = inherited_count + 1;
}

/* Under a tracer or a filter, the kernel runs such a program without its privileges. */
static bool needs_privileges(const ModuleFile *file)
{
    const struct vg_stat *status = &file->status;
    return ((status->mode & S_ISUID) && status->uid != geteuid()) ||
           ((status->mode & S_ISGID) && status->gid != getegid()) ||
           (geteuid() != 0 && getxattr(file->real_path, "security.capability", NULL, 0) > 0);
}

void exec_note_attempt(Task *task)
{
    const RtsSyscall *call = rts_syscall(task->call.number);
    char *path = call_path(call, call->file, task->call.arguments);
    for (int depth = 0; path && depth < MAX_SCRIPT_DEPTH; depth++) {
        inputs_note_look(path);
        const ModuleFile *file = modules_file(path);
        if (file && file->is_elf)
            break;
        inputs_note_read(path);
        free(path);
        path = file && file->interpreter ? call_path_at(AT_FDCWD, file->interpreter) : NULL;
    }
    free(task->exec_path);
    task->exec_path = path;
}

static void note_changed(AddressSpace *space, const char *entry)
{
    VEC_PUSH(space->changed_variables, arch_name_hash(entry, strcspn(entry, "=")));
}

/* A variable that the test has set, changed or removed is its own, and no input. */
static void find_changed_variables(AddressSpace *space, const FirstStack *stack)
{
    Bits *is_passed = bits_new(inherited_count + 1);
    VEC_EACH (entry, stack->variables) {
        UWord index = *index_of(*entry);
        bits_add(is_passed, index);
        if (!index)
            note_changed(space, *entry);
    }
    for (size_t i = 0; i < inherited_count; i++)
        if (!bits_have(is_passed, i + 1) && *index_of(inherited[i]) == i + 1)
            note_changed(space, inherited[i]);
    free(is_passed);
}

static bool has_script_argument(const char *const *arguments, size_t count)
{
    bool has_script = false;
    for (size_t i = 0; i < count; i++) {
        const char *word = arguments[i];
        /* After the script's name, a shell's -s is the script's own option. */
        if (strcmp(word, "-") == 0 || (strcmp(word, "-s") == 0 && !has_script) ||
            strcmp(word, "-f-") == 0 || strcmp(word, "/dev/stdin") == 0)
            return false;
        has_script |=
            word[0] != '-' && word[0] != '+' &&
            (i == 0 || strcmp(arguments[i - 1] + strspn(arguments[i - 1], "-+eux"), "o") != 0);
    }
    return has_script;
}

static void start_interpreter(AddressSpace *space, const FirstStack *stack)
{
    size_t count = stack->arguments.count ? stack->arguments.count - 1 : 0;
    const char *const *arguments = count ? stack->arguments.items + 1 : NULL;
    interpreters_start(&space->interpreter, space->program, arguments, (Word)count);
    if (space->interpreter.syntax != NAMES_IN_SCRIPT)
        return;
    char *input = format_text("%s/fd/0", caller_proc_folder());
    bool is_file = loading_show_to_interpreter(space, input);
    space->runs_its_input = !is_file && !has_script_argument(arguments, count);
    free(input);
}

/* NULL if it cannot be recorded. */
static ModuleFile *find_program(Task *task)
{
    char *link = format_text("%s/exe", caller_proc_folder());
    ModuleFile *file = modules_file(link);
    free(link);
    if (!file || !file->is_elf) {
        if (file)
            traces_note_obstacle(RTS_OBSTACLE_FOREIGN);
        else
            task_note_out_of_reach(task);
        return NULL;
    }
    if (needs_privileges(file))
        traces_note_obstacle(RTS_OBSTACLE_SET_ID);
    /* The kernel has run another file than the path led to, or than we know it to. */
    if (!task->exec_path || modules_known_file(task->exec_path) != file) {
        gaps_note(RTS_GAP_UNREADABLE_FILE);
        free(task->exec_path);
        task->exec_path = copy_text(file->real_path);
    }
    return file;
}

void exec_note_success(Task *task)
{
    task_start_image(task);
    caller_switch_task(task);
    if (task->handover) {
        task->handover = HANDOVER_DONE;
        task->awaits_result = false;
        handover_note_exec(task);
        return;
    }
    AddressSpace *space = task->space;
    ModuleFile *program = find_program(task);
    if (!program || !arch_read_state(task->thread, &task->call))
        return;
    FirstStack stack = first_stack_read(task, task->call.stack_pointer);
    space->vdso = stack.vdso;
    if (!handover_begin(task, program, &stack)) {
        space->program = program->real_path;
        find_changed_variables(space, &stack);
        start_interpreter(space, &stack);
        loading_start_image(task, program, stack.entry - program->entry, stack.loader);
    }
    first_stack_free(&stack);
}
