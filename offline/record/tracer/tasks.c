#include "offline/record/tracer/tasks.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "offline/record/tracer/traces.h"
#include "vgtool/inputs/variables.h"

enum {
    STATUS_BYTES = 16 << 10,
    STACK_ALIGNMENT = 16
};

static VEC(Task *) tasks;

Task *tasks_find(pid_t thread)
{
    for (size_t i = tasks.count; i-- > 0;)
        if (tasks.items[i]->thread == thread)
            return tasks.items[i];
    return NULL;
}

Task *tasks_add(pid_t thread)
{
    Task *task = allocate(1, sizeof *task);
    task->thread = task->process = thread;
    VEC_PUSH(tasks, task);
    return task;
}

size_t tasks_count(void)
{
    return tasks.count;
}

Task *tasks_at(size_t index)
{
    return tasks.items[index];
}

static void leave_space(AddressSpace *space)
{
    if (!space || --space->users > 0)
        return;
    modules_end_image(space->link_map);
    if (space->program && !space->sees_getenv)
        variables_ask_all();
    if (space->memory >= 0)
        close(space->memory);
    if (space->interpreter.piped)
        VG_(deleteXA)(space->interpreter.piped);
    free(space->mappings.items);
    free(space->changed_variables.items);
    free(space);
}

void tasks_remove(Task *task)
{
    /* A call that it was killed in may have had its effect. */
    changes_end(&task->changes, task->awaits_result ? CALL_REFUSED : CALL_FAILED);
    leave_space(task->space);
    VEC_EACH (each, tasks)
        if (*each == task) {
            *each = tasks.items[--tasks.count];
            break;
        }
    free(task->exec_path);
    free(task);
}

void task_start_image(Task *task)
{
    leave_space(task->space);
    task->space = allocate(1, sizeof *task->space);
    *task->space = (AddressSpace){.users = 1, .memory = -1};
}

static AddressSpace *copy_space(const AddressSpace *parent)
{
    AddressSpace *space = allocate(1, sizeof *space);
    *space = *parent;
    space->users = 0;
    space->memory = -1;
    space->interpreter.piped = NULL;
    memset(&space->mappings, 0, sizeof space->mappings);
    memset(&space->changed_variables, 0, sizeof space->changed_variables);
    VEC_EACH (mapping, parent->mappings)
        VEC_PUSH(space->mappings, *mapping);
    VEC_EACH (name, parent->changed_variables)
        VEC_PUSH(space->changed_variables, *name);
    /* Another thread may have caught up between the fork and our hearing of it. */
    VEC_EACH (mapping, space->mappings)
        mapping->caught_up = parent->users > 1 ? 0 : mapping->caught_up;
    return space;
}

void task_inherit(Task *child, const Task *parent, uint64_t flags)
{
    child->process = flags & CLONE_THREAD ? parent->process : child->thread;
    child->space = flags & CLONE_VM ? parent->space : copy_space(parent->space);
    child->space->users++;
    child->has_project_filter = parent->has_project_filter;
    child->trap = parent->trap;
    child->handover = parent->handover;
}

void task_resume(const Task *task, int signal)
{
    bool stops_at_calls = task->awaits_result || task->wait_ends_ns || task->is_leak_checker ||
                          task->space->runs_its_input;
    ptrace(stops_at_calls ? PTRACE_SYSCALL : PTRACE_CONT, task->thread, 0, (long)signal);
}

size_t task_read(const Task *task, uint64_t address, void *bytes, size_t size)
{
    ssize_t count = process_vm_readv(task->thread, &(struct iovec){bytes, size}, 1,
                                     &(struct iovec){(void *)address, size}, 1, 0);
    if (count < 0 && errno != EFAULT && errno != ESRCH)
        task_note_out_of_reach(task);
    return count < 0 ? 0 : count;
}

static int open_in_proc(pid_t thread, const char *name, int flags)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", thread, name);
    return open(path, flags | O_CLOEXEC);
}

bool task_write(const Task *task, uint64_t address, const void *bytes, size_t size)
{
    AddressSpace *space = task->space;
    if (space->memory < 0)
        space->memory = open_in_proc(task->thread, "mem", O_RDWR);
    return pwrite(space->memory, bytes, size, (off_t)address) == (ssize_t)size;
}

uint64_t task_scratch(uint64_t stack_pointer, size_t size)
{
    return (stack_pointer - ARCH_RED_ZONE_BYTES - size) / STACK_ALIGNMENT * STACK_ALIGNMENT;
}

bool task_is_killed(const Task *task)
{
    siginfo_t info;
    return ptrace(PTRACE_GETSIGINFO, task->thread, 0, &info) == 0
               ? info.si_code == (SIGTRAP | PTRACE_EVENT_EXIT << 8)
               : errno == ESRCH;
}

void task_note_out_of_reach(const Task *task)
{
    if (!task_is_killed(task))
        traces_note_obstacle(RTS_OBSTACLE_OUT_OF_REACH);
}

uint64_t task_clone_flags(const Task *task)
{
    CallState state = {0};
    uint64_t flags = 0;
    arch_read_state(task->thread, &state);
    if (state.number != SYS_clone3)
        return arch_clone_flags(&state);
    task_read(task, state.arguments[0], &flags, sizeof flags);
    return flags;
}

char *task_proc_text(pid_t thread, const char *name)
{
    char *text = allocate(STATUS_BYTES + 1, 1);
    int fd = open_in_proc(thread, name, O_RDONLY);
    if (fd >= 0 && read(fd, text, STATUS_BYTES) < 0)
        text[0] = '\0';
    if (fd >= 0)
        close(fd);
    return text;
}

char *task_status(pid_t thread)
{
    return task_proc_text(thread, "status");
}

uint64_t status_number(const char *status, const char *label, int base)
{
    const char *found = strstr(status, label);
    return found ? strtoull(found + strlen(label), NULL, base) : 0;
}

Mapping *space_code_at(const AddressSpace *space, uint64_t address)
{
    VEC_EACH (mapping, space->mappings) {
        const ModuleFile *file = mapping->file;
        if (file->code &&
            address - mapping->bias - file->text.start < file->text.end - file->text.start)
            return mapping;
    }
    return NULL;
}
