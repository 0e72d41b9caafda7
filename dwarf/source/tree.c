#include "dwarf/source/tree.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    MAX_ENTRIES = 200000
};

static int compare_last_names(const void *left, const void *right)
{
    return strcmp(di_path_base(*(const char *const *)left),
                  di_path_base(*(const char *const *)right));
}

/* Some file systems do not say in the listing. */
static bool is_folder(const struct dirent *entry, const char *path)
{
    struct stat status;
    return entry->d_type == DT_UNKNOWN ? lstat(path, &status) == 0 && S_ISDIR(status.st_mode)
                                       : entry->d_type == DT_DIR;
}

void di_tree_add(Arena *arena, Tree *tree, const char *folder)
{
    Paths folders = {0};
    (void)ARRAY_PUSH(arena, &folders, folder);
    for (size_t i = 0; i < folders.count && folders.count + tree->files.count < MAX_ENTRIES; i++) {
        DIR *listing = opendir(folders.items[i]);
        for (const struct dirent *entry; listing && (entry = readdir(listing));) {
            const char *path = entry->d_name[0] == '.'
                                   ? NULL
                                   : di_path_join(arena, folders.items[i], entry->d_name);
            Paths *list = !path ? NULL : is_folder(entry, path) ? &folders : &tree->files;
            if (list)
                (void)ARRAY_PUSH(arena, list, path);
        }
        if (listing)
            closedir(listing);
    }
    if (tree->files.count > 0)
        qsort(tree->files.items, tree->files.count, sizeof *tree->files.items, compare_last_names);
}

static bool ends_in(const char *path, const char *tail)
{
    size_t length = strlen(path), tail_length = strlen(tail);
    return length > tail_length && path[length - tail_length - 1] == '/' &&
           strcmp(path + length - tail_length, tail) == 0;
}

const char *di_tree_find(const Tree *tree, const char *tail)
{
    const char **first = tree->files.items, *found = NULL;
    const char **at = tree->files.count > 0 ? bsearch(&tail, first, tree->files.count,
                                                      sizeof *first, compare_last_names)
                                            : NULL;
    while (at && at > first && compare_last_names(at - 1, &tail) == 0)
        at--;
    for (; at && at < first + tree->files.count && compare_last_names(at, &tail) == 0; at++) {
        if (!ends_in(*at, tail))
            continue;
        if (found && strcmp(found, *at) != 0)
            return NULL;
        found = *at;
    }
    return found;
}
