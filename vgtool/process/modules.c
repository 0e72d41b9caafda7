#include "vgtool/inputs/criterion.h"
#include "vgtool/inputs/executables.h"
#include "vgtool/process/modules.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_mallocfree.h"

#include "vgtool/base/files.h"
#include "vgtool/base/memory.h"
#include "vgtool/coverage/edges.h"
#include "vgtool/coverage/static_data.h"
#include "vgtool/libc/known_functions.h"
#include "vgtool/process/gaps.h"
#include "vgtool/trace/store.h"

UInt modules_generation;

static Module *first, **end = &first;
static UInt count;
static Bool is_any_lost;
static Module *foreseen, *pretended;

Module *modules_first(void)
{
    return first;
}

const Module *modules_program(void)
{
    for (const Module *module = first; module; module = module->next)
        if (module->flags & RTS_MODULE_PROGRAM)
            return module;
    return NULL;
}

/* Inode numbers are reused, so the latest module is the one meant. */
static Module *find_file(ULong device, ULong inode)
{
    Module *found = NULL;
    for (Module *module = first; module; module = module->next)
        if (module->device == device && module->inode == inode)
            found = module;
    return found;
}

static ULong change_time_ns(const struct vg_stat *status)
{
    return status->ctime * 1000000000ULL + status->ctime_nsec;
}

static Bool hash_module(const Module *module, Int fd, RtsHash *hash)
{
    return module->flags & RTS_MODULE_PROJECT ? store_keep_file(fd, hash)
                                              : store_hash_file(fd, hash);
}

static void classify(Module *module)
{
    const HChar *name = VG_(basename)(module->real_path);
    module->is_loader = executable_is_loader(module->real_path);
    module->is_valgrinds = VG_STREQN(10, name, "vgpreload_");
    if (module->is_loader || module->is_valgrinds)
        return;
    if (!modules_program())
        module->flags |= RTS_MODULE_PROGRAM;
    if (executable_is_projects(module->real_path))
        module->flags |= RTS_MODULE_PROJECT;
}

static Module *new_module(const Module *identity, const ElfFile *file)
{
    Module *module = memory_permanent(sizeof *module);
    *module = *identity;
    module->image = elf_file_span(file, 0);
    module->code = elf_file_span(file, PF_X);
    module->stub_count = elf_file_stubs(file, module->stubs, MAX_STUB_SECTIONS);
    if (!module->is_loader && !module->is_valgrinds)
        known_functions_find(module, file);
    return module;
}

/* The link to it, which holds NULL if the list has no such module. */
static Module **find_identity(Module **list, const Module *identity)
{
    while (*list &&
           !((*list)->number == identity->number && rts_same_hash((*list)->hash, identity->hash) &&
             VG_STREQ((*list)->real_path, identity->real_path)))
        list = &(*list)->next;
    return list;
}

static void add_module(const HChar *path, const ElfFile *file, const struct vg_stat *status)
{
    const HChar *own_path = memory_format("%s", path), *real_path = files_path_of(file->fd);
    Module identity = {.number = ++count, .real_path = real_path ? real_path : own_path};
    classify(&identity);
    is_any_lost |= !hash_module(&identity, file->fd, &identity.hash);
    Module **link = find_identity(&foreseen, &identity), *module = *link;
    if (module)
        *link = module->next;
    else
        module = new_module(&identity, file);
    module->path = own_path;
    module->device = status->dev;
    module->inode = status->ino;
    module->change_time_ns = change_time_ns(status);
    module->next = NULL;
    *end = module;
    end = &module->next;
}

static Module *read_foreseen(Module identity)
{
    Int fd = files_open(identity.real_path);
    if (fd < 0)
        return NULL;
    Module *module = NULL;
    RtsHash hash;
    ElfFile file;
    if (store_hash_file(fd, &hash) && rts_same_hash(hash, identity.hash) &&
        elf_file_open(&file, fd)) {
        identity.real_path = memory_format("%s", identity.real_path);
        classify(&identity);
        module = new_module(&identity, &file);
        elf_file_close(&file);
    }
    VG_(close)(fd);
    return module;
}

const Module *modules_foresee(UInt number, const HChar *real_path, RtsHash hash, Addr bias)
{
    Module identity = {.number = number, .real_path = real_path, .hash = hash};
    pretended = NULL;
    if (number <= count) {
        const Module *loaded = *find_identity(&first, &identity);
        return loaded && loaded->bias == bias ? loaded : NULL;
    }
    Module **link = find_identity(&foreseen, &identity);
    pretended = *link = *link ? *link : read_foreseen(identity);
    if (pretended)
        pretended->bias = bias;
    return pretended;
}

void modules_end_foresight(void)
{
    pretended = NULL;
}

static Bool is_unchanged(const Module *module)
{
    Int fd = files_open(module->path);
    if (fd < 0)
        return False;
    struct vg_stat status;
    RtsHash hash;
    HChar *real_path = files_path_of(fd);
    Bool is_same = real_path && VG_STREQ(real_path, module->real_path) &&
                   VG_(fstat)(fd, &status) == 0 && find_file(status.dev, status.ino) == module &&
                   change_time_ns(&status) == module->change_time_ns &&
                   hash_module(module, fd, &hash) && rts_same_hash(hash, module->hash);
    VG_(free)(real_path);
    VG_(close)(fd);
    return is_same;
}

Bool modules_are_unchanged(void)
{
    const Module *module = first;
    while (module && is_unchanged(module))
        module = module->next;
    return !module && !is_any_lost;
}

Bool modules_are_stored(void)
{
    return !is_any_lost;
}

/* A write to the file shows in the mapping, so what ran may not be what was hashed. */
static void note_if_overwritten(const Module *module)
{
    struct vg_stat status;
    if (!files_stat(module->real_path, &status) || status.dev != module->device ||
        status.ino != module->inode || change_time_ns(&status) == module->change_time_ns)
        return;
    if (!store_file_has_hash(module->real_path, module->hash))
        gaps_note(RTS_GAP_UNREADABLE_FILE);
}

void modules_note_overwritten(void)
{
    for (const Module *module = first; module; module = module->next)
        if (module->is_mapped)
            note_if_overwritten(module);
}

Bool modules_open(const HChar *path)
{
    struct vg_stat status;
    Int fd = files_open(path);
    if (fd < 0)
        return False;
    Bool opened = False;
    ElfFile file;
    if (VG_(fstat)(fd, &status) == 0 && VKI_S_ISREG(status.mode)) {
        const Module *known = find_file(status.dev, status.ino);
        if (known && (known->is_mapped || known->change_time_ns == change_time_ns(&status))) {
            opened = VG_STREQ(known->path, path);
        } else if (elf_file_open(&file, fd)) {
            add_module(path, &file, &status);
            elf_file_close(&file);
            opened = True;
        }
    }
    VG_(close)(fd);
    return opened;
}

void modules_note_mapping(Addr start)
{
    const NSegment *found = VG_(am_find_nsegment)(start);
    if (!found || found->kind != SkFileC || found->offset != 0 || modules_at(start))
        return;
    NSegment segment = *found;
    if (!find_file(segment.dev, segment.ino) && VG_(am_get_filename)(found))
        modules_open(VG_(am_get_filename)(found));
    Module *module = find_file(segment.dev, segment.ino);
    /* Code from any other mapping, such as a second copy by dlmopen, counts as generated. */
    if (!module || module->is_mapped)
        return;
    module->is_mapped = True;
    module->bias = start - module->image.start;
    if (module->flags & RTS_MODULE_PROJECT)
        static_data_watch(module);
}

static Bool overlaps(const Module *module, Span span, Addr start, SizeT length)
{
    return module->is_mapped && start < span.end + module->bias &&
           span.start + module->bias < start + length;
}

void modules_note_unmapping(Addr start, SizeT length)
{
    for (Module *module = first; module; module = module->next) {
        if (!overlaps(module, module->code, start, length))
            continue;
        if (module->flags & RTS_MODULE_PROJECT)
            static_data_unwatch(module);
        note_if_overwritten(module);
        module->is_mapped = False;
        modules_generation++;
        edges_forget_targets();
    }
}

void modules_note_writable(Addr start, SizeT length)
{
    for (Module *module = first; module; module = module->next) {
        if (!(module->flags & RTS_MODULE_PROJECT) || !overlaps(module, module->code, start, length))
            continue;
        if (module->main.end && criterion_is_caller())
            module->patched =
                (Span){module->main.start,
                       VG_MIN(module->main.end, module->main.start + CRITERION_PATCH_BYTES)};
        else
            gaps_note(RTS_GAP_GENERATED_CODE);
    }
}

Module *modules_at(Addr address)
{
    if (UNLIKELY(pretended) && span_has(pretended->image, address - pretended->bias))
        return pretended;
    for (Module *module = first; module; module = module->next)
        if (module->is_mapped && span_has(module->image, address - module->bias))
            return module;
    return NULL;
}

Module *modules_traced_at(Addr address)
{
    Module *module = modules_at(address);
    if (!module || !(module->flags & RTS_MODULE_PROJECT))
        return NULL;
    if (span_has(module->patched, address - module->bias))
        return NULL;
    for (UInt i = 0; i < module->stub_count; i++)
        if (span_has(module->stubs[i], address - module->bias))
            return NULL;
    return module;
}

Bool modules_have_loader(void)
{
    const Module *module = first;
    while (module && !module->is_loader)
        module = module->next;
    return module != NULL;
}

Bool modules_is_loader_at(Addr address)
{
    const Module *module = modules_at(address);
    return module && module->is_loader;
}

RtsLocation modules_locate(Addr address)
{
    const Module *module = modules_at(address);
    return module ? module_location(module, address) : 0;
}

void modules_encode(Encoder *encoder)
{
    for (const Module *module = first; module; module = module->next) {
        if (module->is_valgrinds)
            continue;
        encode_number(encoder, module->number);
        encode_number(encoder, module->flags);
        encode_path(encoder, module->path);
        encode_path(encoder, module->real_path);
        encode_hash(encoder, module->hash);
    }
    encoder_end_section(encoder, RTS_SECTION_MODULES);
}
