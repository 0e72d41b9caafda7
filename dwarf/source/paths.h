/* File names, handled as text: the files may be long gone. Results live in the arena, and are
 * NULL when memory runs out. */
#ifndef DWARF_SOURCE_PATHS_H
#define DWARF_SOURCE_PATHS_H

#include "dwarf/source/text.h"

typedef ARRAY_OF(const char *) Paths;

/* Joins `name` to `folder` unless it is absolute or `folder` is NULL. NULL if `name` is. */
char *di_path_join(Arena *arena, const char *folder, const char *name);

/* Removes `.`, `..` and repeated slashes in place, and returns `path`, which may be NULL. */
char *di_path_normalise(char *path);

char *di_path_folder(Arena *arena, const char *path);

/* Points into `path`. */
const char *di_path_base(const char *path);

/* The tails of /a/b/c are a/b/c, b/c and c. They point into the path; NULL follows the last. */
const char *di_path_first_tail(const char *path);
const char *di_path_next_tail(const char *tail);

/* Writes `folder`/`name` over `text`, and returns its characters. */
const char *di_path_spell(Text *text, const char *folder, const char *name);

/* A folder that exists, without links, and then each one above it short of "/". */
Paths di_path_ancestors(Arena *arena, const char *folder);

#endif
