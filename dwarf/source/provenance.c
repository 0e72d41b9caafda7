#include "dwarf/source/provenance.h"

#include <string.h>
#include <sys/stat.h>

#include "dwarf/source/paths.h"

Provenance di_provenance(Arena *arena, Elf *binary, const char *path, const char *original_path)
{
    Provenance provenance = {.binary = binary,
                             .original_path =
                                 di_copy_string(arena, original_path, strlen(original_path)),
                             .folder = di_path_folder(arena, original_path)};
    struct stat status;
    if (stat(path, &status) == 0)
        provenance.current_at = status.st_mtim;
    return provenance;
}

static bool is_later(struct timespec a, struct timespec b)
{
    return a.tv_sec != b.tv_sec ? a.tv_sec > b.tv_sec : a.tv_nsec > b.tv_nsec;
}

/* A rebuild that gave the same bytes makes an old copy current again. */
static void check_original(Provenance *provenance)
{
    provenance->has_checked_original = true;
    struct stat status;
    if (!provenance->original_path || stat(provenance->original_path, &status) != 0 ||
        !is_later(status.st_mtim, provenance->current_at))
        return;
    Elf *original = di_elf_open(provenance->original_path);
    size_t size = 0, original_size = 0;
    const char *bytes = elf_rawfile(provenance->binary, &size);
    const char *original_bytes = original ? elf_rawfile(original, &original_size) : NULL;
    if (bytes && original_bytes && size == original_size &&
        memcmp(bytes, original_bytes, size) == 0)
        provenance->current_at = status.st_mtim;
    elf_end(original);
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
