/* A unit's ID alone is too weak to tie it to a build: clang keeps it when lines move or a
 * function's code changes. So dates count too. The compiler writes a .dwo file before the binary is
 * linked, and a package is made from the binary afterwards. */
#include "dwarf/source/split.h"

#include "dwarf/source/paths.h"

SplitFiles di_split_files(Arena *arena, Provenance *provenance)
{
    return (SplitFiles){.arena = arena, .provenance = provenance, .package.arena = arena};
}

void di_split_files_close(SplitFiles *files)
{
    di_package_close(&files->package);
}

void di_split_unit_close(SplitUnit *unit)
{
    di_session_close(&unit->file.session);
    elf_end(unit->own_elf);
    *unit = (SplitUnit){0};
}

static uint64_t unit_id(const UnitHeader *header)
{
    Entry root;
    if (header->version >= 5)
        return header->dwo_id;
    return di_entry_read(header->root, &root) ? root.dwo_id.number : 0;
}

static bool open_part(Arena *arena, FilePart part, uint64_t id, SplitUnit *unit)
{
    unit->part = part;
    if (di_session_open_part(arena, &part, SESSION_SPLIT_UNITS, &unit->file.session))
        while (di_next_unit(&unit->file, &unit->header))
            if (unit_id(&unit->header) == id)
                return true;
    di_split_unit_close(unit);
    return false;
}

static bool open_file(SplitFiles *files, const char *path, uint64_t id, SplitUnit *unit)
{
    if (!di_predates_binary(files->provenance, path))
        return false;
    unit->own_elf = di_elf_open(path);
    return open_part(files->arena, (FilePart){.elf = unit->own_elf}, id, unit);
}

/* The build may have moved, or a prefix map may have renamed its folders. Then the file's path
 * still ends as it did, and starts in some folder above the binary. */
static bool open_near_binary(SplitFiles *files, const char *path, uint64_t id, SplitUnit *unit)
{
    Text candidate;
    for (const char *tail = di_path_first_tail(path); tail; tail = di_path_next_tail(tail))
        for (size_t i = 0; i < files->provenance->folders_above.count; i++)
            if (open_file(
                    files,
                    di_path_spell(&candidate, files->provenance->folders_above.items[i], tail), id,
                    unit))
                return true;
    return false;
}

static bool open_in_package(SplitFiles *files, uint64_t id, SplitUnit *unit)
{
    if (!files->has_sought_package && files->provenance->original_path) {
        Text path;
        di_text_clear(&path);
        di_text_add(&path, files->provenance->original_path);
        di_text_add(&path, ".dwp");
        if (di_follows_binary(files->provenance, path.chars))
            files->package.elf = di_elf_open(path.chars);
    }
    files->has_sought_package = true;
    unit->file.package = &files->package;
    return open_part(files->arena, di_package_unit(files->arena, files->package.elf, id), id, unit);
}

bool di_split_unit_open(SplitFiles *files, const UnitHeader *skeleton, SplitUnit *unit)
{
    Entry root;
    uint64_t id = unit_id(skeleton);
    if (!id || !di_entry_read(skeleton->root, &root))
        return false;
    const char *path = di_path_join(files->arena, root.comp_dir, root.dwo_name);
    return path && (open_file(files, path, id, unit) || open_in_package(files, id, unit) ||
                    open_near_binary(files, path, id, unit));
}
