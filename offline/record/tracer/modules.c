#include "offline/record/tracer/modules.h"

#include <string.h>
#include <unistd.h>

#include "offline/record/tracer/arch.h"
#include "offline/record/tracer/carry_over.h"
#include "vgtool/base/elf_symbols.h"
#include "vgtool/base/hash.h"
#include "vgtool/base/table.h"
#include "vgtool/inputs/executables.h"
#include "vgtool/trace/gaps.h"
#include "vgtool/trace/store.h"

static ModuleFile *files;
static Module *modules, **modules_end = &modules;
static LinkMap *link_maps, **link_maps_end = &link_maps;
static Table files_by_inode, modules_by_name, link_maps_by_parts;
static bool is_any_lost;

static bool is_same_version(const struct vg_stat *a, const struct vg_stat *b)
{
    return a->ctime == b->ctime && a->ctime_nsec == b->ctime_nsec && a->size == b->size;
}

static UWord *slot_of(const struct vg_stat *status)
{
    return table_slot(&files_by_inode, status->dev + 1, status->ino);
}

static void read_segments(ModuleFile *file, const ElfFile *elf)
{
    Span image = elf_file_span(elf, 0);
    file->image = (Range){image.start, image.end};
    file->entry = elf->header.e_entry;
    for (const Elf64_Phdr *each = elf->segments; each < elf->segments + elf->header.e_phnum;
         each++) {
        if (each->p_type == PT_INTERP)
            file->interpreter = files_read(elf->fd, each->p_offset, each->p_filesz);
        if (each->p_type == PT_LOAD && (each->p_flags & PF_X) &&
            each->p_filesz > file->text.end - file->text.start) {
            file->text = (Range){each->p_vaddr, each->p_vaddr + each->p_filesz};
            file->text_offset = each->p_offset - each->p_offset % ARCH_PAGE_BYTES;
        }
    }
}

static void read_symbols(ModuleFile *file, const ElfFile *elf)
{
    const char *name = strrchr(file->real_path, '/') + 1;
    bool may_have_hooks = hook_sites_may_be_in(name, elf);
    if (!may_have_hooks && !file->is_project && !strstr(name, "san.so"))
        return;
    ElfSymbols symbols;
    elf_symbols_read(&symbols, elf);
    if (may_have_hooks)
        hook_sites_find(&file->hook_sites, elf, &symbols);
    file->defies_valgrind = elf_symbols_have_sanitizer(&symbols);
    file->has_sanitizer = strstr(name, "san.so") || file->defies_valgrind;
    for (UWord i = 0; file->is_project && i < symbols.count; i++) {
        const char *symbol = elf_symbols_name(&symbols, &symbols.items[i]);
        file->switches_stacks |= strcmp(symbol, "makecontext") == 0;
        /* Valgrind can run this one, but it reads its options as the others do. */
        file->has_sanitizer |= strcmp(symbol, "__ubsan_default_options") == 0;
    }
    elf_symbols_free(&symbols);
}

static void prepare_code(ModuleFile *file, const ElfFile *elf)
{
    Span all = elf_file_span(elf, PF_X);
    file->code = code_new(elf->fd, file->text, (Range){all.start, all.end});
    /* That hook only saves time, and would cost precision here. */
    file->hook_sites.sites[HOOK_OPEN].function = file->hook_sites.sites[HOOK_OPEN].end = 0;
    for (int kind = 0; kind < HOOK_KINDS; kind++) {
        uint64_t function = file->hook_sites.sites[kind].function;
        if (function) {
            code_assume_function(file->code, function);
            ranges_insert(&file->code->hooked, function, function + ARCH_JUMP_BYTES);
        }
    }
    carry_over_apply(file);
}

static void read_elf(ModuleFile *file, const ElfFile *elf)
{
    file->is_loader = executable_is_loader(file->real_path);
    file->is_project = executable_is_projects(file->real_path);
    is_any_lost |= !(file->is_project ? store_keep_file : store_hash_file)(elf->fd, &file->hash);
    read_segments(file, elf);
    read_symbols(file, elf);
    if (file->is_project)
        prepare_code(file, elf);
}

static ModuleFile *read_file(const char *path, int fd)
{
    ModuleFile *file = allocate(1, sizeof *file);
    VG_(fstat)(fd, &file->status);
    file->real_path = files_path_of(fd);
    if (!file->real_path)
        file->real_path = copy_text(path);
    ElfFile elf;
    file->is_elf = elf_file_open(&elf, fd);
    if (file->is_elf) {
        read_elf(file, &elf);
        elf_file_close(&elf);
    } else {
        file->interpreter = executable_interpreter(path);
    }
    file->next = files;
    files = file;
    *slot_of(&file->status) = (UWord)file;
    return file;
}

static ModuleFile *find_file(const char *path, bool may_read)
{
    struct vg_stat status;
    if (!files_stat(path, &status) || !VKI_S_ISREG(status.mode))
        return NULL;
    ModuleFile *file = (ModuleFile *)*slot_of(&status);
    if (file && is_same_version(&file->status, &status))
        return file;
    int fd = may_read ? files_open(path) : -1;
    if (fd < 0)
        return NULL;
    file = read_file(path, fd);
    close(fd);
    return file;
}

ModuleFile *modules_file(const char *path)
{
    return find_file(path, true);
}

ModuleFile *modules_known_file(const char *path)
{
    return find_file(path, false);
}

static const Module *module_named(ModuleFile *file, const char *path, bool is_program)
{
    UWord *slot = table_slot(&modules_by_name, (UWord)file, hash_string(path).low + is_program);
    if (!*slot) {
        /* Another hard link to the file has another real path. */
        const char *real_path = files_real_path(path);
        Module *module = allocate(1, sizeof *module);
        *module = (Module){file, copy_text(path), real_path ? real_path : file->real_path,
                           is_program, NULL};
        *slot = (UWord)(*modules_end = module);
        modules_end = &module->next;
    }
    return (const Module *)*slot;
}

const LinkMap *modules_link(const LinkMap *map, ModuleFile *file, const char *path)
{
    bool is_program = !file->is_loader;
    for (const LinkMap *each = map; each; each = each->earlier) {
        if (each->module->file == file && strcmp(each->module->path, path) == 0)
            return map;
        is_program &= !each->module->is_program;
    }
    const Module *module = module_named(file, path, is_program);
    UWord *slot = table_slot(&link_maps_by_parts, (UWord)module, (UWord)map);
    if (!*slot) {
        LinkMap *longer = allocate(1, sizeof *longer);
        *longer = (LinkMap){.module = module, .earlier = map};
        *slot = (UWord)(*link_maps_end = longer);
        link_maps_end = &longer->next;
    }
    return (const LinkMap *)*slot;
}

/* A write to the file shows in its mappings, so what ran may not be what was hashed. */
static void note_if_overwritten(ModuleFile *file)
{
    struct vg_stat now;
    if (!files_stat(file->real_path, &now) || now.dev != file->status.dev ||
        now.ino != file->status.ino || is_same_version(&now, &file->status))
        return;
    file->is_overwritten = true;
    if (!store_file_has_hash(file->real_path, file->hash))
        gaps_note(RTS_GAP_UNREADABLE_FILE);
}

void modules_end_image(const LinkMap *map)
{
    if (map)
        ((LinkMap *)map)->is_final = true;
    for (; map; map = map->earlier)
        if (map->module->file->is_project)
            note_if_overwritten(map->module->file);
}

ModuleFile *modules_first_file(void)
{
    return files;
}

const Module *modules_first(void)
{
    return modules;
}

const LinkMap *modules_first_link_map(void)
{
    return link_maps;
}

bool modules_are_stored(void)
{
    return !is_any_lost;
}
