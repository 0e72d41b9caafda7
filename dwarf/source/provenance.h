/* Where and when a binary was built, for finding the files that belong with it. */
#ifndef DWARF_SOURCE_PROVENANCE_H
#define DWARF_SOURCE_PROVENANCE_H

#include <time.h>

#include "dwarf/source/paths.h"
#include "dwarf/source/sections.h"

typedef struct {
    Elf *binary;
    const char *original_path, *folder; /* in the arena; NULL if memory ran out */
    Paths folders_above;                /* that folder and its ancestors */
    struct timespec current_at;         /* when the binary is last known to have been the build */
    bool has_checked_original;
} Provenance;

/* `binary` is borrowed. It was read from `path`, and may be a copy of `original_path`. */
Provenance di_provenance(Arena *arena, Elf *binary, const char *path, const char *original_path);

/* Whether the file at `path` exists and is no newer than the binary. */
bool di_predates_binary(Provenance *provenance, const char *path);

/* Whether the binary is still in its place, and the file at `path` exists and is no older. */
bool di_follows_binary(const Provenance *provenance, const char *path);

#endif
