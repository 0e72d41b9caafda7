#include "offline/select/inputs/checkout.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "offline/base/hash.h"
#include "offline/select/inputs/source_folder.h"

enum {
    /* No real folder lies so deep, and the searches below try each level against each. */
    MAX_LEVELS = 64,
    /* Degrees of similarity between two folders. */
    ALL_NAMES = 100,
    HALF_THE_NAMES = 50
};

typedef struct {
    char *path; /* absolute, as it was */
    bool is_binary;
} UsedFile;

typedef struct {
    Checkout *checkout;
    VEC(UsedFile) files; /* those that the test ran or read, and that are not the system's */
} Search;

char *path_maps_apply(const PathMap *maps, size_t count, const char *path)
{
    const PathMap *longest = NULL;
    for (size_t i = 0; i < count; i++)
        if (path_below(maps[i].from, path) &&
            (!longest || strlen(maps[i].from) > strlen(longest->from)))
            longest = &maps[i];
    return longest ? path_join(longest->to, path_below(longest->from, path)) : NULL;
}

static bool is_system_path(const char *path)
{
    static const char *const folders[] = {RTS_SYSTEM_FOLDERS, "/usr/share", "/usr/include"};
    for (size_t i = 0; i < COUNT_OF(folders); i++)
        if (path_below(folders[i], path))
            return true;
    return false;
}

static bool exists_in(const char *folder, const char *name)
{
    char *path = path_join(folder, name);
    bool exists = lstat(path, &(struct stat){0}) == 0;
    free(path);
    return exists;
}

/* The path itself, then each folder above it up to "/". */
static Texts levels_of(const char *path)
{
    Texts levels = {0};
    VEC_PUSH(levels, copy_text(path));
    for (size_t end = strlen(path); end-- > 0 && levels.count < MAX_LEVELS;)
        if (path[end] == '/' && path[end + 1])
            VEC_PUSH(levels, checked(strndup(path, end + (end == 0))));
    return levels;
}

/* How many in a hundred of the names in `older` are in `now`; 0 for a folder for all, like /tmp. */
static size_t resemblance(Checkout *checkout, const char *older, const char *now)
{
    uint64_t old_key = hash_text(older).low, now_key = hash_text(now).low;
    uintptr_t known = map_get(&checkout->resemblances, old_key, now_key);
    if (known)
        return known - 1;
    struct stat status;
    Texts names = {0};
    if (strcmp(older, "/") != 0 && stat(older, &status) == 0 && !(status.st_mode & S_ISVTX))
        folder_list(older, &names, &(Error){0});
    size_t shared = 0;
    VEC_EACH (name, names)
        shared += exists_in(now, *name);
    size_t share = shared ? shared * ALL_NAMES / names.count : 0;
    map_put(&checkout->resemblances, old_key, now_key, share + 1);
    texts_free(&names);
    return share;
}

/* Whether `now` has all the binaries that the test ran from `older`, and some file that it used. */
static bool has_counterparts(const Search *search, const char *older, const char *now)
{
    bool has_any = false;
    VEC_EACH (file, search->files) {
        const char *rest = path_below(older, file->path);
        if (!rest || !rest[0] || (has_any && !file->is_binary))
            continue;
        bool exists = exists_in(now, rest);
        if (file->is_binary && !exists)
            return false;
        has_any |= exists;
    }
    return has_any;
}

static bool is_top_of_working_copy(const char *folder)
{
    return exists_in(folder, ".git") || exists_in(folder, ".hg");
}

/* "" if the folder is no build folder. */
static char *sources_of(Checkout *checkout, const char *build)
{
    char *sources = (char *)map_get_text(&checkout->source_folders, build);
    if (!sources) {
        sources = source_folder_of(build);
        sources = sources ? sources : copy_text("");
        map_put_text(&checkout->source_folders, build, (uintptr_t)sources);
        VEC_PUSH(checkout->texts, sources);
    }
    return sources;
}

/* How sure it is that `now` is a copy of `older`; 0 if it is none. A build folder has many of the
 * names of its sources, but lies within them, was used along with them, or says that it was made
 * from them. */
static size_t similarity(const Search *search, const char *older, const char *now)
{
    if (strcmp(older, "/") == 0 || strcmp(older, now) == 0 ||
        (path_below(older, now) && !is_top_of_working_copy(now)))
        return 0;
    VEC_EACH (file, search->files)
        if (path_below(now, file->path))
            return 0;
    size_t degree = resemblance(search->checkout, older, now) +
                    (has_counterparts(search, older, now) ? ALL_NAMES : 0);
    if (degree < HALF_THE_NAMES)
        return 0;
    bool is_one_project = strcmp(sources_of(search->checkout, older), now) == 0 ||
                          strcmp(sources_of(search->checkout, now), older) == 0;
    return is_one_project ? 0 : degree;
}

static bool has_moved(const Checkout *checkout, const char *path)
{
    VEC_EACH (move, checkout->moves)
        if (path_below(move->from, path))
            return true;
    return false;
}

static void add_move(Checkout *checkout, const char *from, const char *to)
{
    VEC_PUSH(checkout->moves, (PathMap){copy_text(from), copy_text(to)});
}

/* Of a folder that has stayed, the parts that the test used and that `now` has too. */
static void add_moved_entries(const Search *search, const char *older, const char *now)
{
    VEC_EACH (file, search->files) {
        const char *rest = path_below(older, file->path);
        if (!rest || !rest[0] || has_moved(search->checkout, file->path))
            continue;
        char *name = checked(strndup(rest, strcspn(rest, "/")));
        char *from = path_join(older, name), *to = path_join(now, name);
        if (!path_below(from, now) && exists_in(now, name) &&
            (strcmp(older, "/") != 0 || exists_in(now, rest)))
            add_move(search->checkout, from, to);
        free(name);
        free(from);
        free(to);
    }
}

/* A path that leaves a moved folder by ".." leads into the folder above its new place. */
static void add_moves_above(const Search *search, const char *older, const char *now)
{
    Texts olds = levels_of(older), nows = levels_of(now);
    for (size_t i = 1; i < olds.count && i < nows.count; i++) {
        const char *from = olds.items[i], *to = nows.items[i];
        if (strcmp(from, to) == 0 || is_system_path(from))
            break;
        if (!file_is_folder(from) || resemblance(search->checkout, from, to) >= HALF_THE_NAMES)
            add_move(search->checkout, from, to);
        else
            add_moved_entries(search, from, to);
    }
    texts_free(&olds);
    texts_free(&nows);
}

/* Of `old_path` and the folders above it, moves the one of which one of `nows` is most likely a
 * copy. False if there is none. */
static bool add_likeliest_move(const Search *search, const char *old_path, char *const *nows,
                               size_t now_count)
{
    Texts olds = levels_of(old_path);
    const char *from = NULL, *to = NULL;
    size_t best = 0;
    for (size_t i = 0; i < now_count; i++) {
        VEC_EACH (older, olds) {
            size_t degree = similarity(search, *older, nows[i]);
            if (degree > 0 && degree >= best) {
                best = degree;
                from = *older;
                to = nows[i];
            }
        }
    }
    if (from) {
        add_move(search->checkout, from, to);
        add_moves_above(search, from, to);
    }
    texts_free(&olds);
    return from != NULL;
}

/* The top of the working copy that holds a folder, or "". The caller frees it. */
static char *working_copy_of(const char *folder)
{
    Texts levels = levels_of(folder);
    const char *top = NULL;
    VEC_EACH (level, levels)
        if (!top && is_top_of_working_copy(*level))
            top = *level;
    char *copy = copy_text(top ? top : "");
    texts_free(&levels);
    return copy;
}

/* A store that was found by looking upwards marks the project, with all that is below it. */
static bool may_be_other_checkout(const Store *store, const char *older, const char *now)
{
    if (path_below(now, older))
        return false;
    char *old_top = working_copy_of(older), *top = working_copy_of(now);
    bool may_be = top[0] ? strcmp(old_top, top) != 0 : store->is_named;
    free(old_top);
    free(top);
    return may_be;
}

/* A suite says where its test runs now, which settles it if the old folder is gone. */
static void add_moved_folder(const Search *search, const char *older, const char *now,
                             bool by_suite)
{
    Texts nows = levels_of(now);
    size_t count = 0;
    while (count < nows.count && !path_below(nows.items[count], older))
        count++;
    if (!add_likeliest_move(search, older, nows.items, count) && by_suite &&
        !file_is_folder(older)) {
        add_move(search->checkout, older, now);
        add_moves_above(search, older, now);
    }
    texts_free(&nows);
}

static void add_moved_sources(const Search *search, const char *build)
{
    Texts levels = levels_of(build);
    char *sources = "";
    VEC_EACH (level, levels)
        sources = sources[0] ? sources : sources_of(search->checkout, *level);
    texts_free(&levels);
    const Checkout *checkout = search->checkout;
    bool has_root_moved = strcmp(checkout->old_root, checkout->root) != 0;
    VEC_EACH (file, search->files)
        if (sources[0] && !(has_root_moved && path_below(checkout->old_root, file->path)) &&
            !has_moved(search->checkout, file->path) &&
            add_likeliest_move(search, file->path, &sources, 1))
            return;
}

static void add_file(Search *search, const char *recorded, bool is_binary)
{
    if (!is_system_path(recorded))
        VEC_PUSH(search->files,
                 (UsedFile){path_join(search->checkout->old_root, recorded), is_binary});
}

static void list_files(Search *search, const Recording *recording)
{
    VEC_EACH (module, recording->modules)
        add_file(search, module->path, true);
    VEC_EACH (input, recording->inputs)
        if (input->kind == RTS_INPUT_CONTENT || input->kind == RTS_INPUT_DATED ||
            input->kind == RTS_INPUT_LISTING)
            add_file(search, input->path, false);
}

static void forget_moves(Checkout *checkout)
{
    VEC_EACH (move, checkout->moves) {
        free(move->from);
        free(move->to);
    }
    checkout->moves.count = 0;
    checkout->identity = 0;
    free(checkout->old_root);
    free(checkout->root);
}

/* Where the test's folder would be by the moves so far. The caller frees it. */
static char *expected_folder(const Checkout *checkout, const Recording *recording)
{
    char *moved = recording->folder[0] == '/' ? checkout_path(checkout, recording->folder) : NULL;
    return moved ? moved : path_join(checkout->root, recording->folder);
}

void checkout_find(Checkout *checkout, const Store *store, const Recording *recording,
                   const TestCase *test)
{
    forget_moves(checkout);
    checkout->old_root = copy_text(recording->root);
    checkout->root = copy_text(store->root);
    checkout->here = checkout->here ? checkout->here : path_resolve(".");
    Search search = {.checkout = checkout};
    bool has_root_moved = strcmp(recording->root, store->root) != 0;
    if (has_root_moved) {
        list_files(&search, recording);
        add_moves_above(&search, recording->root, store->root);
        add_moved_sources(&search, store->root);
    }
    const char *now = test ? test->folder : checkout->here;
    char *expected = expected_folder(checkout, recording);
    if (may_be_other_checkout(store, expected, now)) {
        if (!has_root_moved)
            list_files(&search, recording);
        char *older = path_join(recording->root, recording->folder);
        size_t known = checkout->moves.count;
        add_moved_folder(&search, older, now, test != NULL);
        if (checkout->moves.count > known)
            add_moved_sources(&search, now);
        free(older);
    }
    if (has_root_moved)
        add_move(checkout, recording->root, store->root);
    VEC_EACH (move, checkout->moves)
        checkout->identity = hash_mix(hash_mix(checkout->identity, hash_text(move->from).low),
                                      hash_text(move->to).low);
    VEC_EACH (file, search.files)
        free(file->path);
    free(search.files.items);
    free(expected);
}

char *checkout_path(const Checkout *checkout, const char *recorded)
{
    if (checkout->moves.count == 0 || is_system_path(recorded))
        return NULL;
    char *older = path_join(checkout->old_root, recorded);
    char *moved = path_maps_apply(checkout->moves.items, checkout->moves.count, older);
    free(older);
    return moved;
}

/* definition_compare takes each move back in turn, and then looks for the root as it is now. */
void checkout_add_moves(const Checkout *checkout, Moves *moves)
{
    bool has_root_moved = checkout->root && strcmp(checkout->old_root, checkout->root) != 0;
    if (checkout->moves.count == has_root_moved)
        return;
    if (has_root_moved)
        VEC_PUSH(*moves, (Move){checkout->old_root, checkout->root});
    /* A move into a folder above the old place would apply to what another has taken back. */
    for (size_t i = 0; i < checkout->moves.count - has_root_moved; i++)
        if (!path_below(checkout->moves.items[i].to, checkout->moves.items[i].from))
            VEC_PUSH(*moves, (Move){checkout->moves.items[i].from, checkout->moves.items[i].to});
    if (has_root_moved)
        VEC_PUSH(*moves, (Move){checkout->root, checkout->old_root});
}

void checkout_free(Checkout *checkout)
{
    forget_moves(checkout);
    free(checkout->moves.items);
    free(checkout->here);
    map_free(&checkout->resemblances);
    map_free(&checkout->source_folders);
    texts_free(&checkout->texts);
}
