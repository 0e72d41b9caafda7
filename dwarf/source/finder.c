/* A prefix map (-ffile-prefix-map, -fdebug-prefix-map) replaces the start of each path, and the
 * binary does not say by what. With the project in /p and its build in /p/build, /p/src/t.c
 * becomes:
 *
 *     /p=.             build/src/t.c     since ./src/t.c counts from the compilation folder ./build
 *     /p=              /src/t.c
 *     /p=/usr/src/app  /usr/src/app/src/t.c
 *     /p/src=.         build/t.c
 *
 * Each keeps a tail of the true path. So the tails are tried, the longest first: in the folders
 * above the binary, in the project's root, and then anywhere below that.
 *
 * A tail can fit by chance: a prebuilt library's /build/zlib/util.c is not the project's util.c.
 * But a map renames all the files under its prefix alike. So the binary's other source files under
 * /build/zlib vote, and at least half of them must be found in the same place.
 */
#include "dwarf/source/finder.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "dwarf/source/handle.h"

static bool is_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

static bool lies_in(const char *path, const char *folder)
{
    size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && (path[length] == '/' || path[length] == '\0');
}

static bool lies_in_project(const char *path, const SourceRoots *roots)
{
    return lies_in(path, roots->now) || lies_in(path, roots->recorded);
}

/* Resolves as much of an absolute path as leads into the project. NULL if no part does. */
static const char *resolve_links(Arena *arena, const char *path, const SourceRoots *roots)
{
    char start[PATH_MAX], real[PATH_MAX];
    if (strlen(path) >= sizeof start)
        return NULL;
    for (char *end = stpcpy(start, path); end && end > start; end = strrchr(start, '/')) {
        *end = '\0';
        const char *rest = path + (end - start);
        if (realpath(start, real) && lies_in_project(real, roots))
            return *rest ? di_path_join(arena, real, rest + 1) : di_path_join(arena, NULL, real);
    }
    return NULL;
}

/* CMake names its sources by their absolute paths, so under a map only its cache knows them. */
static const char *cmake_source_folder(Arena *arena, const char *build_folder)
{
    static const char key[] = "CMAKE_HOME_DIRECTORY:INTERNAL=";
    Text path;
    di_path_spell(&path, build_folder, "CMakeCache.txt");
    FILE *cache = is_file(path.chars) ? fopen(path.chars, "re") : NULL;
    if (!cache)
        return NULL;
    char line[PATH_MAX];
    const char *folder = NULL, *value = line + strlen(key);
    while (!folder && fgets(line, sizeof line, cache))
        if (strncmp(line, key, strlen(key)) == 0 && *value == '/')
            folder = di_copy_string(arena, value, strcspn(value, "\n"));
    fclose(cache);
    return folder;
}

static void list_bases(DebugInfo *info, const SourceRoots *roots)
{
    const Paths *above = &info->provenance.folders_above;
    Paths *bases = &info->finder.bases;
    for (size_t i = 0; i < above->count; i++)
        if (lies_in(above->items[i], roots->now))
            (void)ARRAY_PUSH(&info->arena, bases, above->items[i]);
    (void)ARRAY_PUSH(&info->arena, bases, roots->now);
    for (size_t i = 0; i < above->count; i++) {
        const char *sources = cmake_source_folder(&info->arena, above->items[i]);
        if (sources)
            (void)ARRAY_PUSH(&info->arena, bases, sources);
        if (!lies_in(above->items[i], roots->now))
            (void)ARRAY_PUSH(&info->arena, bases, above->items[i]);
    }
}

/* Only split units and those of link-time optimisation have no name of their own. */
static const char *main_file(DebugInfo *info, Unit *unit)
{
    if (unit->name)
        return *unit->name == '<'
                   ? NULL
                   : di_path_normalise(di_path_join(&info->arena, unit->comp_dir, unit->name));
    const LineTable *lines = di_unit_lines(&info->units, unit);
    return di_line_file(lines, 0) ? di_line_file(lines, 0) : di_line_file(lines, 1);
}

static void prepare(DebugInfo *info, const SourceRoots *roots)
{
    Finder *finder = &info->finder;
    if (finder->is_prepared)
        return;
    finder->is_prepared = true;
    di_index(info);
    list_bases(info, roots);
    for (size_t i = 0; i < info->units.all.count; i++) {
        Unit *unit = info->units.all.items[i];
        const char *file = main_file(info, unit);
        if (file && !(*file == '/' && is_file(file)))
            (void)ARRAY_PUSH(&info->arena, &finder->missing_units, file);
        if (unit->comp_dir)
            (void)ARRAY_PUSH(&info->arena, &finder->unit_folders, unit->comp_dir);
    }
}

static bool has_tail_in(const char *folder, const char *path)
{
    Text candidate;
    for (const char *tail = di_path_first_tail(path); tail; tail = di_path_next_tail(tail))
        if (is_file(di_path_spell(&candidate, folder, tail)))
            return true;
    return false;
}

static bool count_votes(const Finder *finder, const char *prefix, size_t length, const char *folder)
{
    size_t voters = 0, found = 0;
    for (size_t i = 0; i < finder->missing_units.count; i++) {
        const char *unit = finder->missing_units.items[i];
        if (strncmp(unit, prefix, length) == 0 && (*unit == '/') == (*prefix == '/')) {
            voters++;
            found += has_tail_in(folder, unit + length);
        }
    }
    return found > 0 && 2 * found >= voters;
}

/* Whether what precedes `tail` in `path` stands for `folder`. */
static bool wins_vote(DebugInfo *info, const char *path, const char *tail, const char *folder)
{
    static char answers[2];
    Finder *finder = &info->finder;
    Text question;
    di_text_clear(&question);
    di_text_add_part(&question, path, tail - path);
    di_text_add(&question, "=");
    di_text_add(&question, folder);
    uintptr_t key = (uintptr_t)di_text_keep(&info->arena, &finder->texts, &question);
    char *known = di_memo_get(&finder->votes, key);
    if (!known) {
        known = &answers[count_votes(finder, path, tail - path, folder)];
        di_memo_put(&info->arena, &finder->votes, key, known);
    }
    return known == &answers[true];
}

/* A missing file of the project's is one that was deleted, unless a compilation folder was put
 * before a name that a map had made relative. */
static bool may_drop_prefix(const Finder *finder, const char *path, const char *tail,
                            const SourceRoots *roots)
{
    if (!lies_in_project(path, roots))
        return true;
    for (size_t i = 0; i < finder->unit_folders.count; i++) {
        const char *folder = finder->unit_folders.items[i];
        if (path + strlen(folder) + 1 == tail && lies_in(path, folder))
            return true;
    }
    return false;
}

static const char *find_in_bases(DebugInfo *info, const char *path, const char *tail)
{
    const Paths *bases = &info->finder.bases;
    Text candidate;
    for (size_t i = 0; i < bases->count; i++)
        if (is_file(di_path_spell(&candidate, bases->items[i], tail)) &&
            (tail == path || wins_vote(info, path, tail, bases->items[i])))
            return di_path_normalise(
                di_copy_string(&info->arena, candidate.chars, candidate.length));
    return NULL;
}

static const char *find_in_tree(DebugInfo *info, const char *path, const char *tail,
                                const SourceRoots *roots)
{
    Finder *finder = &info->finder;
    if (!finder->has_tree)
        di_tree_add(&info->arena, &finder->tree, roots->now);
    finder->has_tree = true;
    const char *found = di_tree_find(&finder->tree, tail);
    const char *folder =
        found ? di_copy_string(&info->arena, found, strlen(found) - strlen(tail) - 1) : NULL;
    return folder && wins_vote(info, path, tail, folder) ? found : NULL;
}

static const char *undo_map(DebugInfo *info, const char *path, const SourceRoots *roots)
{
    prepare(info, roots);
    const char *found = NULL;
    for (const char *tail = di_path_first_tail(path); tail && !found;
         tail = di_path_next_tail(tail)) {
        if (may_drop_prefix(&info->finder, path, tail, roots)) {
            found = find_in_bases(info, path, tail);
            found = found ? found : find_in_tree(info, path, tail, roots);
        }
    }
    return found;
}

/* A checkout that was recorded elsewhere has its own copy of each file. */
static bool is_at_hand(const char *path, const SourceRoots *roots)
{
    Text moved;
    return *path == '/' &&
           (is_file(path) ||
            (lies_in(path, roots->recorded) &&
             is_file(di_path_spell(&moved, roots->now, path + strlen(roots->recorded)))));
}

static const char *find(DebugInfo *info, const char *path, const SourceRoots *roots)
{
    const char *found = is_at_hand(path, roots) ? NULL : undo_map(info, path, roots);
    found = found ? found : path;
    const char *resolved = *found == '/' ? resolve_links(&info->arena, found, roots) : NULL;
    return resolved ? resolved : found;
}

const char *debuginfo_find_source(DebugInfo *info, const char *file, const SourceRoots *roots)
{
    Finder *finder = &info->finder;
    const char *found = di_memo_get(&finder->by_pointer, (uintptr_t)file);
    if (found)
        return found;
    /* Each unit has its own copy of a header's name. */
    Text text;
    di_text_clear(&text);
    di_text_add(&text, file);
    const char *name = di_text_keep(&info->arena, &finder->names, &text);
    if (!name || strcmp(name, file) != 0)
        return file;
    found = di_memo_get(&finder->by_pointer, (uintptr_t)name);
    found = found ? found : find(info, name, roots);
    di_memo_put(&info->arena, &finder->by_pointer, (uintptr_t)name, (void *)found);
    di_memo_put(&info->arena, &finder->by_pointer, (uintptr_t)file, (void *)found);
    return found;
}
