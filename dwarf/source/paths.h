/* File names, handled as text: the files may be long gone. Results live in the arena, and are
 * NULL when memory runs out. */
#ifndef DWARF_SOURCE_PATHS_H
#define DWARF_SOURCE_PATHS_H

#include "dwarf/support/arena.h"

/* Joins `name` to `folder` unless it is absolute or `folder` is NULL. NULL if `name` is. */
char *di_path_join(Arena *arena, const char *folder, const char *name);

/* Removes `.`, `..` and repeated slashes in place, and returns `path`, which may be NULL. */
char *di_path_normalise(char *path);

char *di_path_folder(Arena *arena, const char *path);

/* Points into `path`. */
const char *di_path_base(const char *path);

#endif
