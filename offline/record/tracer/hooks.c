#include "offline/record/tracer/hooks.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "offline/record/tracer/events.h"
#include "offline/record/tracer/references.h"
#include "vgtool/inputs/caller.h"
#include "vgtool/inputs/lookups.h"
#include "vgtool/inputs/variables.h"
#include "vgtool/trace/store.h"

enum {
    TABLE_WORDS = 352, /* with its zero */
    PATH_WORDS = 80,
    MIN_PATHS = 4 /* fewer save less than their hook costs */
};

typedef uint32_t NameTable[TABLE_WORDS];

typedef struct {
    uint8_t stubs[HOOK_KINDS][ARCH_STUB_BYTES];
    NameTable variables, lookups;
    uint64_t paths[PATH_WORDS];
} HookPage;

_Static_assert(sizeof(HookPage) <= ARCH_PAGE_BYTES, "the hooks have one page");

static VEC(uint32_t) asked_variables, asked_lookups;
static VEC(uint64_t) settled_paths;

static bool is_lookup(uint64_t kind)
{
    return kind == HOOK_DLSYM || kind == HOOK_DLVSYM;
}

static uint64_t table_of(const Mapping *mapping, uint64_t kind)
{
    return mapping->hook_page + (kind == HOOK_OPEN ? offsetof(HookPage, paths)
                                 : is_lookup(kind) ? offsetof(HookPage, lookups)
                                                   : offsetof(HookPage, variables));
}

static void fill_tables(HookPage *page, const AddressSpace *space)
{
    size_t count = 0;
    for (size_t i = 0; i < asked_variables.count && count < TABLE_WORDS / 2; i++)
        page->variables[count++] = asked_variables.items[i];
    for (size_t i = 0; i < space->changed_variables.count && count < TABLE_WORDS - 1; i++)
        page->variables[count++] = space->changed_variables.items[i];
    for (size_t i = 0; i < asked_lookups.count && i < TABLE_WORDS - 1; i++)
        page->lookups[i] = asked_lookups.items[i];
    for (size_t i = 0; i < settled_paths.count; i++)
        page->paths[i] = settled_paths.items[i];
}

static bool map_page(const Task *task, Mapping *mapping)
{
    uint64_t near = mapping->bias + mapping->file->image.start - ARCH_PAGE_BYTES;
    int64_t page = events_inject_call(
        task, 0,
        (CallState){SYS_mmap, .arguments = {near, ARCH_PAGE_BYTES, PROT_READ | PROT_EXEC,
                                            MAP_PRIVATE | MAP_ANONYMOUS, -1}});
    mapping->hook_page = page > 0 ? page : 0;
    return page > 0;
}

static bool install_in(const Task *task, Mapping *mapping, unsigned kinds)
{
    const HookSites *sites = &mapping->file->hook_sites;
    HookPage page = {0};
    uint8_t jumps[HOOK_KINDS][ARCH_JUMP_BYTES];
    if (!mapping->hook_page && !map_page(task, mapping))
        return false;
    for (unsigned kind = 0; kind < HOOK_KINDS; kind++) {
        HookSite site = {.function = sites->sites[kind].function + mapping->bias,
                         .stub = mapping->hook_page + kind * sizeof *page.stubs,
                         .table = table_of(mapping, kind),
                         .prologue = sites->sites[kind].prologue,
                         .name_argument = is_lookup(kind),
                         .only_if_third_is_zero = kind == HOOK_SETENV,
                         .tag = kind};
        if (((kinds | mapping->hooks) >> kind & 1) &&
            !(kind == HOOK_OPEN ? arch_build_pass : arch_build_hook)(&site, page.stubs[kind],
                                                                     jumps[kind]))
            return false;
    }
    fill_tables(&page, task->space);
    /* A thread may be reading the tables of a page that is in use. */
    if (!task_write(task, mapping->hook_page, &page,
                    mapping->hooks ? sizeof page.stubs : sizeof page))
        return false;
    for (unsigned kind = 0; kind < HOOK_KINDS; kind++)
        if ((kinds >> kind & 1) && !task_write(task, sites->sites[kind].function + mapping->bias,
                                               jumps[kind], ARCH_JUMP_BYTES))
            return false;
    mapping->hooks |= kinds;
    return true;
}

static bool is_wanted(const AddressSpace *space, const Mapping *mapping, HookKind kind)
{
    if (kind == HOOK_OPEN)
        return !mapping->hooks && settled_paths.count >= MIN_PATHS;
    return kind == HOOK_GETENV || space->has_project_code;
}

void hooks_install(Task *task)
{
    AddressSpace *space = task->space;
    VEC_EACH (mapping, space->mappings) {
        unsigned missing = 0;
        for (unsigned kind = 0; kind < HOOK_KINDS; kind++)
            if (mapping->file->hook_sites.sites[kind].function && is_wanted(space, mapping, kind))
                missing |= 1U << kind & ~mapping->hooks;
        /* Without getenv's hook all variables count, but nothing can stand in for dlsym's. */
        if (missing && !install_in(task, mapping, missing) && space->has_project_code)
            task_note_out_of_reach(task);
        space->sees_getenv |= mapping->hooks >> HOOK_GETENV & 1;
        if ((missing >> HOOK_GETENV & 1) && (space->sees_getenv || !task_is_killed(task)))
            space->awaits_hooks = false;
    }
}

static void add_to_table(const Task *task, uint64_t kind, uint32_t hash, uint64_t end)
{
    VEC_EACH (mapping, task->space->mappings) {
        uint64_t table = table_of(mapping, kind);
        if (!mapping->hook_page || end - table >= sizeof(NameTable))
            continue;
        /* A full table forgets another name. */
        size_t last = TABLE_WORDS - 1, index = (end - table) / sizeof hash;
        task_write(task, table + (index < last ? index : hash % last) * sizeof hash, &hash,
                   sizeof hash);
    }
}

void hooks_note_call(const Task *task)
{
    const uint64_t *arguments = task->call.arguments;
    uint64_t kind = arguments[5];
    uint32_t hash = arguments[3];
    const char *name = caller_string(arguments[is_lookup(kind)]);
    if (!name)
        return;
    if (is_lookup(kind)) {
        lookups_note(name);
        if (references_names_environ(name))
            variables_ask_all();
        VEC_PUSH(asked_lookups, hash);
    } else if (!caller_has_changed_variable(name, strlen(name))) {
        variables_ask(name, strlen(name));
        VEC_PUSH(asked_variables, hash);
    }
    add_to_table(task, kind, hash, arguments[4]);
}

void hooks_note_open(const Task *task, const char *path, uint64_t flags)
{
    bool is_libcs_own = false;
    VEC_EACH (mapping, task->space->mappings) {
        const HookSites *sites = &mapping->file->hook_sites;
        uint64_t pc = task->call.pc - mapping->bias;
        is_libcs_own |= pc >= sites->sites[HOOK_OPEN].function && pc < sites->sites[HOOK_OPEN].end;
    }
    if (!is_libcs_own || (flags & ~(uint64_t)O_CLOEXEC) || settled_paths.count == PATH_WORDS - 1 ||
        !store_is_system_path(path) || strstr(path, "/.."))
        return;
    uint64_t hash = arch_path_hash(path);
    VEC_EACH (settled, settled_paths)
        if (*settled == hash)
            return;
    VEC_PUSH(settled_paths, hash);
}
