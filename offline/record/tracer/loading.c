#include "offline/record/tracer/loading.h"

#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "offline/record/tracer/caller.h"
#include "offline/record/tracer/filters.h"
#include "offline/record/tracer/handover.h"
#include "offline/record/tracer/hooks.h"
#include "offline/record/tracer/patching.h"
#include "offline/record/tracer/signals.h"
#include "offline/record/tracer/traces.h"
#include "offline/record/tracer/tracer.h"
#include "vgtool/inputs/criterion.h"
#include "vgtool/inputs/inputs.h"
#include "vgtool/trace/gaps.h"

static bool needs_preparing(const ModuleFile *file)
{
    return file->code || file->hook_sites.has_any;
}

static void link_file(AddressSpace *space, ModuleFile *file, const char *path)
{
    space->link_map = modules_link(space->link_map, file, path);
    space->has_sanitizer |= file->has_sanitizer;
    if (file->is_project)
        handover_note_native_code(file);
    if (file->switches_stacks)
        gaps_note(RTS_GAP_STACK_ROOM);
}

void loading_start_image(Task *task, ModuleFile *program, uint64_t bias, uint64_t loader_bias)
{
    AddressSpace *space = task->space;
    link_file(space, program, task->exec_path);
    ModuleFile *loader = program->is_loader ? program : NULL;
    if (program->interpreter && program->interpreter[0] == '/' &&
        (loader = modules_file(program->interpreter)))
        link_file(space, loader, program->interpreter);
    if (loader)
        space->loader = (Range){loader->image.start + (loader == program ? bias : loader_bias),
                                loader->image.end + (loader == program ? bias : loader_bias)};
    else if (program->interpreter)
        gaps_note(RTS_GAP_UNREADABLE_FILE);
    /* A loader of the project's own, or another C library's, counts as a whole. */
    if (loader && loader->code && loader != program)
        code_give_up(loader->code);
    space->awaits_hooks =
        (loader && loader->is_loader) || program->hook_sites.sites[HOOK_GETENV].function;
    task->awaits_result = needs_preparing(program);
    if (task->awaits_result)
        VEC_PUSH(space->mappings, (Mapping){.file = program, .bias = bias});
}

bool loading_is_loader_at(const AddressSpace *space, uint64_t address)
{
    return address >= space->loader.start && address < space->loader.end;
}

bool loading_note_open(const Task *task, const char *path)
{
    ModuleFile *file = modules_file(path);
    if (file && file->is_elf)
        link_file(task->space, file, path);
    return file && file->is_elf;
}

static Range text_of(const Mapping *mapping)
{
    return (Range){mapping->file->text.start + mapping->bias,
                   mapping->file->text.end + mapping->bias};
}

static bool overlaps(const Mapping *mapping, uint64_t start, uint64_t length)
{
    return start < text_of(mapping).end && text_of(mapping).start < start + length;
}

/* We do not hear of dlclose, but only of what takes the module's place. */
static void forget_mappings(AddressSpace *space, uint64_t start, uint64_t length)
{
    size_t kept = 0;
    VEC_EACH (mapping, space->mappings)
        if (!overlaps(mapping, start, length))
            space->mappings.items[kept++] = *mapping;
    space->mappings.count = kept;
}

static bool is_still_mapped(const Task *task, const Mapping *mapping)
{
    uint8_t first[SELFMAG];
    return task_read(task, mapping->file->image.start + mapping->bias, first, SELFMAG) == SELFMAG &&
           memcmp(first, ELFMAG, SELFMAG) == 0;
}

void loading_give_up(const Task *task, Mapping *mapping)
{
    TracedCode *code = mapping->file->code;
    if (!code || !is_still_mapped(task, mapping))
        return;
    /* The filters let some calls pass that make code writable, but none that lets it run again. */
    if ((!code->is_given_up || mapping->caught_up < code->released.count) &&
        patching_finds_foreign_bytes(task, mapping))
        traces_note_obstacle(RTS_OBSTACLE_OWN_CODE);
    code_give_up(code);
    if (!patching_catch_up(task, mapping))
        task_note_out_of_reach(task);
}

/* Criterion is about to overwrite `main` with a jump, or has just done so. */
static void leave_main_alone(const Task *task, Mapping *mapping)
{
    TracedCode *code = mapping->file->code;
    VEC_EACH (symbol, code->image.dynamic_symbols) {
        if (!symbol->is_defined || strcmp(symbol->name, "main") != 0)
            continue;
        for (uint64_t at = symbol->start; at < symbol->start + CRITERION_PATCH_BYTES; at++)
            code_assume_function(code, at);
        if (!patching_catch_up(task, mapping))
            task_note_out_of_reach(task);
        mapping->patched = (Range){symbol->start, symbol->start + CRITERION_PATCH_BYTES};
    }
    if (!mapping->patched.end)
        loading_give_up(task, mapping);
}

static void note_protection(const Task *task, uint64_t start, uint64_t length, uint64_t protection)
{
    /* To ask who calls is too slow for a JIT compiler, which has a gap after its first call. */
    if ((protection & PROT_EXEC) && !traces_have_gap(RTS_GAP_GENERATED_CODE) &&
        criterion_is_caller()) {
        VEC_EACH (mapping, task->space->mappings)
            if (mapping->file->code && overlaps(mapping, start, length))
                leave_main_alone(task, mapping);
        return;
    }
    if ((protection & PROT_EXEC) && !loading_is_loader_at(task->space, task->call.pc))
        gaps_note(RTS_GAP_GENERATED_CODE);
    VEC_EACH (mapping, task->space->mappings)
        if (overlaps(mapping, start, length))
            loading_give_up(task, mapping);
}

/* The module whose code the loader is mapping; otherwise NULL. */
static ModuleFile *mapped_file(const Task *task)
{
    const uint64_t *arguments = task->call.arguments;
    char *link = format_text("%s/fd/%d", caller_proc_folder(), (int)arguments[4]);
    ModuleFile *file = modules_known_file(link);
    free(link);
    return file;
}

bool loading_note_call(Task *task)
{
    const uint64_t *arguments = task->call.arguments;
    if (task->call.number != SYS_mmap) {
        note_protection(task, arguments[0], arguments[1], arguments[2]);
        return false;
    }
    if (!loading_is_loader_at(task->space, task->call.pc)) {
        gaps_note(RTS_GAP_GENERATED_CODE);
        return task->space->mappings.count > 0;
    }
    const ModuleFile *file = arguments[3] & MAP_ANONYMOUS ? NULL : mapped_file(task);
    /* The path has led to another file since we read it. */
    if (!file && !(arguments[3] & MAP_ANONYMOUS) && !task_is_killed(task))
        gaps_note(RTS_GAP_UNREADABLE_FILE);
    if (arguments[3] & MAP_FIXED)
        forget_mappings(task->space, arguments[0], arguments[1]);
    return !(arguments[3] & MAP_FIXED) || (file && needs_preparing(file));
}

static bool start_watching(Task *task, const Mapping *mapping)
{
    uint64_t stack_pointer = task->call.stack_pointer;
    if (!task->has_project_filter &&
        !filters_install_for_project(task, stack_pointer, text_of(mapping)))
        return false;
    signals_start_watching(task, stack_pointer);
    tracer_stop_at_exit(task->thread);
    task->space->has_project_code = true;
    if (task->space->users > 1)
        gaps_note(RTS_GAP_STACK_ROOM);
    return true;
}

static void prepare(Task *task, Mapping *mapping)
{
    TracedCode *code = mapping->file->code;
    if (code && !code->is_mapped)
        code_mark_start(code, mapping->file->real_path == task->space->program);
    if (code && ((!task->space->has_project_code && !start_watching(task, mapping)) ||
                 !patching_arm(task, mapping)))
        task_note_out_of_reach(task);
    hooks_install(task);
}

void loading_prepare(Task *task, int64_t result)
{
    AddressSpace *space = task->space;
    const uint64_t *arguments = task->call.arguments;
    if (result < 0)
        return;
    if (task->call.number == SYS_mmap) {
        forget_mappings(space, result, arguments[1]);
        ModuleFile *file = loading_is_loader_at(space, task->call.pc) ? mapped_file(task) : NULL;
        if (!file || !needs_preparing(file) || arguments[5] != file->text_offset)
            return;
        uint64_t first_page = file->text.start - file->text.start % ARCH_PAGE_BYTES;
        VEC_PUSH(space->mappings, (Mapping){.file = file, .bias = result - first_page});
    }
    prepare(task, &space->mappings.items[space->mappings.count - 1]);
}

bool loading_show_to_interpreter(const AddressSpace *space, const char *path)
{
    /* Opening a pipe or a device could have an effect. */
    struct stat status;
    int fd = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? files_open(path) : -1;
    if (fd < 0)
        return false;
    interpreters_note_open(&space->interpreter, fd);
    close(fd);
    return true;
}

void loading_check_stack(const Task *task)
{
    if (!task->space->has_project_code || traces_have_gap(RTS_GAP_STACK_ROOM))
        return;
    char *status = task_status(task->thread);
    uint64_t bytes = status_number(status, "VmStk:", 10) << 10;
    struct rlimit limit;
    if (bytes == 0 || bytes >= RTS_SHALLOW_STACK_BYTES ||
        prlimit(task->thread, RLIMIT_STACK, NULL, &limit) != 0 ||
        limit.rlim_cur < RTS_AMPLE_STACK_BYTES)
        gaps_note(RTS_GAP_STACK_ROOM);
    free(status);
}
