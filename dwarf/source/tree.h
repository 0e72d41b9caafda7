/* The files under a folder, for finding one of which only the end of the path is known. */
#ifndef DWARF_SOURCE_TREE_H
#define DWARF_SOURCE_TREE_H

#include "dwarf/source/paths.h"

/* Zeroed, it is empty. It lives in the arena. */
typedef struct {
    Paths files; /* ordered by their last names */
} Tree;

/* Adds the files under `folder`. It follows no link, enters no hidden folder, and gives up on
 * what lies beyond the first few hundred thousand entries. */
void di_tree_add(Arena *arena, Tree *tree, const char *folder);

/* The one file whose path ends in a slash and `tail`; NULL if there are none or several. */
const char *di_tree_find(const Tree *tree, const char *tail);

#endif
