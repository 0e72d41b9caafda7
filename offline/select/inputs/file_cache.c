#include "offline/select/inputs/file_cache.h"

#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "offline/base/hash.h"
#include "offline/store/hash_cache.h"

void file_cache_free(FileCache *file_cache)
{
    VEC_EACH (map, file_cache->maps) {
        free(map->from);
        free(map->to);
    }
    VEC_EACH (file, file_cache->files) {
        free((*file)->name);
        free((*file)->path);
        free(*file);
    }
    free(file_cache->maps.items);
    free(file_cache->files.items);
    map_free(&file_cache->by_recorded_path);
    map_free(&file_cache->by_path);
    map_free(&file_cache->ignored_by_path);
    checkout_free(&file_cache->checkout);
    old_roots_free(&file_cache->old_roots);
    library_cache_free(&file_cache->library_cache);
    binaries_free(&file_cache->binaries);
}

void file_cache_add_map(FileCache *file_cache, const char *from, const char *to)
{
    /* Recorded paths keep their links, so the old folder is looked for both ways. */
    char *here = path_resolve("."), *written = path_join(here, from);
    for (size_t end = strlen(written); end > 1 && written[end - 1] == '/'; end--)
        written[end - 1] = '\0';
    VEC_PUSH(file_cache->maps, (PathMap){written, path_resolve(to)});
    VEC_PUSH(file_cache->maps, (PathMap){path_resolve(from), path_resolve(to)});
    free(here);
}

void file_cache_enter(FileCache *file_cache, const Recording *recording, const TestCase *test)
{
    checkout_find(&file_cache->checkout, file_cache->store, recording, test);
}

/* Where the path would be, were it not for the user's maps. */
static char *path_in_checkout(const FileCache *file_cache, const char *recorded)
{
    char *moved = checkout_path(&file_cache->checkout, recorded);
    return moved ? moved : path_join(file_cache->store->root, recorded);
}

char *file_cache_path(const FileCache *file_cache, const char *recorded)
{
    char *unmoved = path_join(file_cache->store->root, recorded);
    char *mapped = path_maps_apply(file_cache->maps.items, file_cache->maps.count, unmoved);
    free(unmoved);
    if (mapped)
        return mapped;
    char *moved = path_in_checkout(file_cache, recorded);
    mapped = path_maps_apply(file_cache->maps.items, file_cache->maps.count, moved);
    if (mapped)
        free(moved);
    return mapped ? mapped : moved;
}

void file_cache_look(FileState *file)
{
    struct stat status;
    file->exists = lstat(file->path, &status) == 0;
    file->is_link = file->exists && S_ISLNK(status.st_mode);
    if (file->is_link)
        file->exists = stat(file->path, &status) == 0;
    file->mode = file->exists ? status.st_mode : 0;
    file->size = file->exists ? status.st_size : 0;
    file->modified_seconds = file->exists ? status.st_mtime : 0;
    file->changed_ns = file->exists ? status.st_ctime * 1000000000ULL + status.st_ctim.tv_nsec : 0;
}

RtsEntryType file_cache_entry_type(const FileState *file)
{
    return file->is_link ? RTS_ENTRY_LINK : S_ISDIR(file->mode) ? RTS_ENTRY_FOLDER : RTS_ENTRY_FILE;
}

static bool is_ignored(const FileCache *file_cache, const char *recorded)
{
    bool matches = false;
    char *path =
        file_cache->settings->ignored.count ? path_in_checkout(file_cache, recorded) : NULL;
    VEC_EACH (pattern, file_cache->settings->ignored)
        matches |= pattern_matches(file_cache->store->root, *pattern, path);
    free(path);
    return matches;
}

static char *name_of(const FileCache *file_cache, const char *recorded)
{
    char *moved = checkout_path(&file_cache->checkout, recorded);
    const char *below = moved ? path_below(file_cache->store->root, moved) : NULL;
    char *name = copy_text(!moved ? recorded : !below ? moved : below[0] ? below : ".");
    free(moved);
    return name;
}

/* Recordings from several checkouts have their own names for one file. */
static FileState *find_file(FileCache *file_cache, const char *recorded)
{
    FileState found = {file_cache->store, .path = file_cache_path(file_cache, recorded),
                       .is_ignored = is_ignored(file_cache, recorded)};
    Map *by_path = found.is_ignored ? &file_cache->ignored_by_path : &file_cache->by_path;
    FileState *file = (FileState *)map_get_text(by_path, found.path);
    if (file) {
        free(found.path);
        return file;
    }
    file = allocate(1, sizeof *file);
    *file = found;
    file->name = name_of(file_cache, recorded);
    file_cache_look(file);
    map_put_text(by_path, file->path, (uintptr_t)file);
    VEC_PUSH(file_cache->files, file);
    return file;
}

FileState *file_cache_file(FileCache *file_cache, const char *recorded)
{
    RtsHash path = hash_text(recorded);
    uint64_t key[] = {path.high, path.low, file_cache->checkout.identity};
    FileState *file = (FileState *)map_get_key(&file_cache->by_recorded_path, key, COUNT_OF(key));
    if (!file) {
        file = find_file(file_cache, recorded);
        map_put_key(&file_cache->by_recorded_path, key, COUNT_OF(key), (uintptr_t)file);
    }
    return file;
}

static bool digest_listing(const FileState *file, RtsHash *digest)
{
    Texts names;
    bool is_listed = folder_list(file->path, &names, &(Error){0});
    VEC_EACH (name, names) {
        FileState entry = {.path = path_join(file->path, *name)};
        file_cache_look(&entry);
        if (strcmp(*name, RTS_STORE_NAME) != 0)
            rts_add_entry(digest, hash_text(*name), file_cache_entry_type(&entry), 1);
        free(entry.path);
    }
    texts_free(&names);
    return is_listed;
}

static bool digest_link(const FileState *file, RtsHash *digest)
{
    char text[PATH_MAX];
    ssize_t length = readlink(file->path, text, sizeof text);
    *digest = hash_bytes(text, length < 0 ? 0 : length);
    return length >= 0;
}

static bool digest_attributes(const FileState *file, RtsHash *digest)
{
    char *names = allocate(XATTR_LIST_MAX, 1), *value = allocate(XATTR_SIZE_MAX, 1);
    ssize_t length = listxattr(file->path, names, XATTR_LIST_MAX);
    for (const char *name = names; name - names < length; name += strlen(name) + 1) {
        ssize_t size = getxattr(file->path, name, value, XATTR_SIZE_MAX);
        rts_add_attribute(digest, hash_text(name), hash_bytes(value, size < 0 ? 0 : size));
    }
    free(names);
    free(value);
    return file->exists;
}

bool file_cache_digest(FileState *file, RtsInputKind kind, RtsHash *digest)
{
    __typeof__(*file->digests) *known = &file->digests[kind];
    if (!known->is_known) {
        known->is_known = true;
        if (kind == RTS_INPUT_CONTENT)
            known->is_readable =
                S_ISREG(file->mode) && hash_cache_file(file->store, file->path, &known->value);
        else if (kind == RTS_INPUT_ATTRIBUTES)
            known->is_readable = digest_attributes(file, &known->value);
        else if (kind == RTS_INPUT_LISTING)
            known->is_readable = digest_listing(file, &known->value);
        else
            known->is_readable = digest_link(file, &known->value);
    }
    *digest = known->value;
    return known->is_readable;
}
