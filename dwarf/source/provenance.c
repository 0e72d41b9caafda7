#include "dwarf/source/provenance.h"

#include <string.h>
#include <sys/stat.h>

Provenance di_provenance(Arena *arena, Elf *binary, const char *path, const char *original_path)
{
    Provenance provenance = {.binary = binary,
                             .original_path =
                                 di_copy_string(arena, original_path, strlen(original_path)),
                             .folder = di_path_folder(arena, original_path)};
    provenance.folders_above = di_path_ancestors(arena, provenance.folder);
    struct stat status;
    if (stat(path, &status) == 0)
        provenance.current_at = status.st_mtim;
    return provenance;
}

static bool is_later(struct timespec a, struct timespec b)
{
    return a.tv_sec != b.tv_sec ? a.tv_sec > b.tv_sec : a.tv_nsec > b.tv_nsec;
}

static bool is_in_place(const Provenance *provenance)
{
    Elf *original = di_elf_open(provenance->original_path);
    size_t size = 0, original_size = 0;
    const char *bytes = elf_rawfile(provenance->binary, &size);
    const char *original_bytes = original ? elf_rawfile(original, &original_size) : NULL;
    bool is_same = bytes && original_bytes && size == original_size &&
                   memcmp(bytes, original_bytes, size) == 0;
    elf_end(original);
    return is_same;
}

/* A rebuild that gave the same bytes makes an old copy current again. */
static void check_original(Provenance *provenance)
{
    provenance->has_checked_original = true;
    struct stat status;
    if (provenance->original_path && stat(provenance->original_path, &status) == 0 &&
        is_later(status.st_mtim, provenance->current_at) && is_in_place(provenance))
        provenance->current_at = status.st_mtim;
}

bool di_predates_binary(Provenance *provenance, const char *path)
{
    struct stat status;
    if (!path || stat(path, &status) != 0)
        return false;
    if (is_later(status.st_mtim, provenance->current_at) && !provenance->has_checked_original)
        check_original(provenance);
    return !is_later(status.st_mtim, provenance->current_at);
}

bool di_follows_binary(const Provenance *provenance, const char *path)
{
    struct stat status, original;
    return stat(path, &status) == 0 && provenance->original_path &&
           stat(provenance->original_path, &original) == 0 &&
           !is_later(original.st_mtim, status.st_mtim) && is_in_place(provenance);
}
