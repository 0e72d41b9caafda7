/* The state of debuginfo_find_source. */
#ifndef DWARF_SOURCE_FINDER_H
#define DWARF_SOURCE_FINDER_H

#include "dwarf/source/text.h"
#include "dwarf/source/tree.h"

/* What has been worked out for one binary. Zeroed, it is ready. It lives in the arena. */
typedef struct {
    Memo names, by_pointer; /* one copy of each name; the answers, by the address of any copy */
    Memo texts, votes;      /* the same for questions of the form PREFIX=FOLDER */
    bool is_prepared, has_tree;
    Paths bases;         /* the folders in which a tail is tried first */
    Paths unit_folders;  /* where the compiler ran */
    Paths missing_units; /* the main source files that are not where the binary says */
    Tree tree;           /* of the root */
} Finder;

#endif
