/* The threads that are traced, and the address spaces that they run in.
 *
 * A Task lives from tasks_add to tasks_remove. An AddressSpace lives while some task has it, and is
 * one program image: exec starts another.
 */
#ifndef OFFLINE_RECORD_TRACER_TASKS_H
#define OFFLINE_RECORD_TRACER_TASKS_H

#include "offline/record/tracer/modules.h"
#include "vgtool/inputs/changes.h"
#include "vgtool/inputs/interpreters.h"

/* A file that has breakpoints or hooks in it. */
typedef struct {
    ModuleFile *file;
    uint64_t bias;      /* run-time minus link-time address */
    size_t caught_up;   /* it has so many of the code's released ranges */
    Range patched;      /* bytes of the code that are Criterion's to write */
    uint64_t hook_page; /* 0 if it has none */
    unsigned hooks;     /* a bit for each HookKind that is in place */
} Mapping;

typedef struct {
    unsigned users;
    int memory; /* its file in /proc; -1 until it is needed */
    const LinkMap *link_map;
    VEC(Mapping) mappings;
    Range loader;
    uint64_t vdso;
    const char *program; /* the real path; NULL before the test's first exec */
    Interpreter interpreter;
    VEC(uint32_t) changed_variables; /* by arch_name_hash */
    bool has_project_code, has_sanitizer, sees_getenv;
    bool awaits_hooks;     /* the C library has yet to get them, so the program has not begun */
    bool runs_its_input;   /* an interpreter whose script comes through a pipe */
    bool has_read_options; /* its sanitizer has */
} AddressSpace;

/* As the kernel takes it. */
typedef struct {
    uint64_t handler, flags, restorer, mask;
} SignalAction;

/* What a breakpoint makes the kernel forget; see signals.h. */
typedef struct {
    bool is_blocked;
    SignalAction action;        /* of its process, like the next */
    uint64_t blocking_handlers; /* the signals whose handlers run with it blocked */
} TrapSignal;

typedef struct {
    pid_t thread, process;
    AddressSpace *space; /* NULL for a new task whose parent has not yet reported it */
    bool has_stopped;    /* it has had its first stop */
    bool has_project_filter;
    TrapSignal trap;
    uint64_t former_handler; /* of SIGTRAP, before its latest sigaction */

    CallState call; /* the latest system call that stopped it */
    bool awaits_result;
    uint64_t wait_ends_ns; /* of a wait that we have restarted; otherwise 0 */
    PendingChanges changes;
    char *exec_path; /* of the program that its exec is about to load; may be NULL */
    int stand_in;    /* the file that its open was diverted to; or 0 */
    bool is_denied_stand_in, is_leak_checker;
    enum {
        HANDOVER_NONE,
        HANDOVER_DUE,      /* at the end of this exec; see handover.h */
        HANDOVER_STARTING, /* it is about to exec Valgrind */
        HANDOVER_DONE
    } handover;
    uint64_t handover_arguments[3];
    struct Comparison *comparison; /* if it is a script's diff or cmp; see handover.c */
} Task;

Task *tasks_find(pid_t thread);
Task *tasks_add(pid_t thread);
void tasks_remove(Task *task);

size_t tasks_count(void);
Task *tasks_at(size_t index);

/* Gives `child` what a fork or a clone with these CLONE_ flags does. */
void task_inherit(Task *child, const Task *parent, uint64_t flags);

/* Leaves its address space for an empty one. */
void task_start_image(Task *task);

/* Lets a stopped task go on, with a signal unless that is 0. */
void task_resume(const Task *task, int signal);

/* Returns how many bytes it could read. */
size_t task_read(const Task *task, uint64_t address, void *bytes, size_t size);

/* Also writes to memory that is read-only. */
bool task_write(const Task *task, uint64_t address, const void *bytes, size_t size);

/* Room on its stack that it does not use while it is stopped. */
uint64_t task_scratch(uint64_t stack_pointer, size_t size);

/* Whether a task that we have not resumed has left its stop, as only a fatal signal makes it. */
bool task_is_killed(const Task *task);

/* Something could not be done to a stopped task. That is an obstacle, unless it has been killed. */
void task_note_out_of_reach(const Task *task);

/* The CLONE_ flags of the call that a stopped task is in, or was created by. */
uint64_t task_clone_flags(const Task *task);

/* One of its files in /proc, or `status`, for the caller to free; "" if it is gone. */
char *task_proc_text(pid_t thread, const char *name);
char *task_status(pid_t thread);

/* The number after `label` in such a text; 0 if there is none. */
uint64_t status_number(const char *status, const char *label, int base);

/* The mapping whose traced code holds an address; or NULL. */
Mapping *space_code_at(const AddressSpace *space, uint64_t address);

#endif
