#include "offline/suite/discovery.h"

#include <string.h>

#include "offline/base/map.h"
#include "offline/suite/shell.h"

enum {
    MAX_DEPTH = 3, /* CMake's presets use out/build/NAME */
    MAX_LISTED = 8
};

typedef struct {
    const TestRunner *runner;
    char *path;
} Candidate;

typedef struct {
    VEC(Candidate) found;
    Map seen; /* real paths, since a build folder may be a link */
} Search;

static bool is_first_visit(Search *search, const char *folder)
{
    char *real = path_resolve(folder);
    bool is_first = !map_get_text(&search->seen, real);
    map_put_text(&search->seen, real, 1);
    free(real);
    return is_first;
}

static bool take_if_build(Search *search, const char *folder)
{
    size_t before = search->found.count;
    for (const TestRunner *runner = test_runners; runner->option; runner++)
        if (runner->is_build_folder && runner->is_build_folder(folder))
            VEC_PUSH(search->found, (Candidate){runner, copy_text(folder)});
    return search->found.count > before;
}

static void add_subfolders(const char *folder, Texts *paths)
{
    Texts names;
    folder_list(folder, &names, &(Error){0});
    VEC_EACH (name, names) {
        char *path = strcmp(folder, ".") == 0 ? copy_text(*name) : path_join(folder, *name);
        if (**name != '.' && file_is_folder(path))
            VEC_PUSH(*paths, path);
        else
            free(path);
    }
    texts_free(&names);
}

/* Level by level, so that a folder gets its shortest name. What lies in a build is part of it. */
static void search_from(Search *search, const char *top)
{
    Texts level = {0};
    VEC_PUSH(level, copy_text(top));
    for (unsigned depth = 0; level.count > 0; depth++) {
        Texts below = {0};
        VEC_EACH (folder, level)
            if (is_first_visit(search, *folder) && !take_if_build(search, *folder) &&
                depth < MAX_DEPTH)
                add_subfolders(*folder, &below);
        texts_free(&level);
        level = below;
    }
}

static void list_candidates(const Search *search, Error *error)
{
    error_set(error, "there are %zu builds here; name one:", search->found.count);
    for (size_t i = 0; i < search->found.count && i < MAX_LISTED; i++) {
        const Candidate *candidate = &search->found.items[i];
        char *word = shell_word(candidate->path);
        error_set(error, "%s\n  rts-offline test --%s %s", error->message,
                  candidate->runner->option, word);
        free(word);
    }
    if (search->found.count > MAX_LISTED)
        error_set(error, "%s\n  and %zu more", error->message, search->found.count - MAX_LISTED);
}

char *suite_discover(const Store *store, const TestRunner **runner, Error *error)
{
    Search search = {0};
    is_first_visit(&search, store->folder);
    search_from(&search, ".");
    if (search.found.count == 0 && !store->is_named)
        search_from(&search, store->root);
    char *path = NULL;
    if (search.found.count == 1) {
        *runner = search.found.items[0].runner;
        path = copy_text(search.found.items[0].path);
    } else if (search.found.count > 1) {
        list_candidates(&search, error);
    } else {
        error_set(error, "found no CTest, Meson or Automake build here; configure one, or name a "
                         "suite such as --tests FILE; see `rts-offline test --help`");
    }
    VEC_EACH (candidate, search.found)
        free(candidate->path);
    free(search.found.items);
    map_free(&search.seen);
    return path;
}
