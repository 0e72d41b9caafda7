#include "offline/store/patterns.h"

#include <string.h>
#include <sys/stat.h>

#include "offline/base/files.h"
#include "vgtool/inputs/settings_syntax.h"

char *pattern_start(const char *root, const char *pattern)
{
    char *plain = checked(strndup(pattern, settings_pattern_start(pattern)));
    char *joined = path_join(root, plain), *start = allocate(strlen(joined) + 2, 1), *end = start;
    Texts names = texts_split(joined, "/");
    VEC_EACH (name, names) {
        if (strcmp(*name, "..") == 0 && end > start)
            *(end = strrchr(start, '/')) = '\0';
        else if (strcmp(*name, "..") != 0 && strcmp(*name, ".") != 0)
            end = stpcpy(stpcpy(end, "/"), *name);
    }
    start[0] = '/';
    texts_free(&names);
    free(joined);
    free(plain);
    return start;
}

bool pattern_matches(const char *root, const char *pattern, const char *path)
{
    char *start = pattern_start(root, pattern);
    const char *below = path_below(start, path),
               *wildcards = pattern + settings_pattern_start(pattern);
    bool takes_contents = pattern[0] && pattern[strlen(pattern) - 1] == '/';
    free(start);
    if (!below || !wildcards[0])
        return below && (takes_contents || !below[0]);
    return below[0] && (takes_contents ? settings_pattern_covers(wildcards, below)
                                       : settings_pattern_matches(wildcards, below));
}

typedef struct {
    const char *store_folder, *start, *start_now, *wildcards;
    size_t most;
    Texts *files;
} Search;

/* The folders that the search is in. A link may lead back to one of them. */
typedef struct Ancestor {
    struct stat status;
    const struct Ancestor *parent;
} Ancestor;

static bool is_its_own_ancestor(const Ancestor *folder)
{
    for (const Ancestor *above = folder->parent; above; above = above->parent)
        if (above->status.st_dev == folder->status.st_dev &&
            above->status.st_ino == folder->status.st_ino)
            return true;
    return false;
}

/* `below` is the path from the start, and empty for that. */
static void search_path(const Search *search, const char *below, const Ancestor *parent)
{
    char *now = below[0] ? path_join(search->start_now, below) : copy_text(search->start_now);
    Ancestor here = {.parent = parent};
    Texts names = {0};
    bool exists = stat(now, &here.status) == 0;
    if (exists && S_ISDIR(here.status.st_mode)) {
        if (strcmp(now, search->store_folder) != 0 && !is_its_own_ancestor(&here))
            folder_list(now, &names, &(Error){0});
    } else if (exists && S_ISREG(here.status.st_mode) &&
               (!search->wildcards[0] ||
                (below[0] && settings_pattern_covers(search->wildcards, below)))) {
        VEC_PUSH(*search->files,
                 below[0] ? path_join(search->start, below) : copy_text(search->start));
    }
    for (size_t i = 0; i < names.count && search->files->count < search->most; i++) {
        char *inner = format_text("%s%s%s", below, below[0] ? "/" : "", names.items[i]);
        search_path(search, inner, &here);
        free(inner);
    }
    texts_free(&names);
    free(now);
}

static void find_files(const Store *store, const char *pattern, const char *start_now, size_t most,
                       Texts *files)
{
    char *start = pattern_start(store->root, pattern);
    search_path(&(Search){store->folder, start, start_now ? start_now : start,
                          pattern + settings_pattern_start(pattern), most, files},
                "", NULL);
    free(start);
}

void pattern_find_files(const Store *store, const char *pattern, const char *start_now,
                        Texts *files)
{
    find_files(store, pattern, start_now, SIZE_MAX, files);
}

bool pattern_has_files(const Store *store, const char *pattern)
{
    Texts files = {0};
    find_files(store, pattern, NULL, 1, &files);
    bool has_any = files.count > 0;
    texts_free(&files);
    return has_any;
}
