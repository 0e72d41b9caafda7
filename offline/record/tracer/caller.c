#include "offline/record/tracer/caller.h"

#include <stdio.h>
#include <string.h>

#include "offline/record/tracer/loading.h"

enum {
    FIRST_READ_BYTES = 256,
    MAX_STRING_BYTES = 1 << 17 /* the kernel's limit on an argument */
};

static Task *current;
static char proc_folder[32] = FILES_OWN_PROC_FOLDER;
static VEC(void *) copies;
static Addr latest_start;
static const char *latest_string;

void caller_switch_task(Task *task)
{
    VEC_EACH (copy, copies)
        free(*copy);
    copies.count = 0;
    latest_start = 0;
    current = task;
    snprintf(proc_folder, sizeof proc_folder, "/proc/%d", task->thread);
}

static void *keep(void *copy)
{
    VEC_PUSH(copies, copy);
    return copy;
}

const HChar *caller_string(Addr start)
{
    if (!start || start == latest_start)
        return start ? latest_string : NULL;
    for (size_t size = FIRST_READ_BYTES; size <= MAX_STRING_BYTES; size *= 8) {
        char *copy = keep(checked(malloc(size)));
        size_t count = task_read(current, start, copy, size);
        if (memchr(copy, '\0', count)) {
            latest_start = start;
            return latest_string = copy;
        }
        if (count < size)
            break;
    }
    return NULL;
}

const void *caller_bytes(Addr start, SizeT length)
{
    void *copy = keep(allocate(length, 1));
    return task_read(current, start, copy, length) == length ? copy : NULL;
}

const HChar *caller_proc_folder(void)
{
    return proc_folder;
}

Int caller_flags_of(Int fd)
{
    const char *info = keep(task_proc_text(current->thread, keep(format_text("fdinfo/%d", fd))));
    return info[0] ? (Int)status_number(info, "flags:", 8) : -1;
}

const HChar *caller_program(void)
{
    return current->space->program;
}

Addr caller_return_address(void)
{
    const uint64_t *top = caller_bytes(current->call.stack_pointer, sizeof *top);
    return top ? *top : 0;
}

Bool caller_is_project_code(void)
{
    const AddressSpace *space = current->space;
    if (!space->has_project_code || loading_is_loader_at(space, current->call.pc))
        return False;
    return space_code_at(space, current->call.pc) || space_code_at(space, caller_return_address());
}

Bool caller_loads_module(const HChar *path)
{
    return loading_is_loader_at(current->space, current->call.pc) &&
           loading_note_open(current, path);
}

Bool caller_has_changed_variable(const HChar *name, SizeT length)
{
    if (!current)
        return False;
    uint32_t hash = arch_name_hash(name, length);
    VEC_EACH (changed, current->space->changed_variables)
        if (*changed == hash)
            return True;
    return False;
}
