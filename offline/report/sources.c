#include "offline/report/sources.h"

#include <string.h>
#include <sys/stat.h>

#include "offline/base/hash.h"

enum {
    MAX_SOURCE_BYTES = 256 << 20
};

static bool is_later(const struct stat *a, const struct stat *b)
{
    return a->st_mtim.tv_sec != b->st_mtim.tv_sec ? a->st_mtim.tv_sec > b->st_mtim.tv_sec
                                                  : a->st_mtim.tv_nsec > b->st_mtim.tv_nsec;
}

/* A binary that is still in place tells when it was built. Otherwise there is only the store's
 * copy, which dates from its first recording. */
static bool has_changed(const Binary *binary, const struct stat *source)
{
    struct stat built;
    RtsHash hash;
    bool is_in_place = binary->original_path && stat(binary->original_path, &built) == 0 &&
                       S_ISREG(built.st_mode) && hash_file(binary->original_path, &hash) &&
                       rts_same_hash(hash, binary->hash);
    return !(is_in_place || stat(binary->path, &built) == 0) || is_later(source, &built);
}

static void split_lines(const FileContent *content, Texts *lines)
{
    const char *at = (const char *)content->bytes, *end = at + content->size;
    at += strncmp(at, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    while (at < end) {
        const char *stop = at;
        while (stop < end && *stop != '\n' && *stop != '\r')
            stop++;
        VEC_PUSH(*lines, checked(strndup(at, stop - at)));
        at = stop + (strncmp(stop, "\r\n", 2) == 0 ? 2 : 1);
    }
}

static SourceState read_source(const char *path, const Binary *binary, Texts *lines)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size > MAX_SOURCE_BYTES)
        return SOURCE_MISSING;
    if (has_changed(binary, &status))
        return SOURCE_CHANGED;
    FileContent content;
    bool is_read = file_read(path, &content, &(Error){0});
    if (is_read)
        split_lines(&content, lines);
    free(content.bytes);
    return is_read ? SOURCE_CURRENT : SOURCE_MISSING;
}

const SourceFile *sources_open(Sources *sources, const Place *place, const Binary *binary)
{
    SourceFile *file = (SourceFile *)map_get_text(&sources->by_name, place->file);
    if (file)
        return file;
    file = allocate(1, sizeof *file);
    char *path = path_join(sources->store->root, place->file);
    file->name = place->file;
    file->state = read_source(path, binary, &file->lines);
    free(path);
    VEC_PUSH(sources->files, file);
    map_put_text(&sources->by_name, place->file, (uintptr_t)file);
    return file;
}

void sources_free(Sources *sources)
{
    VEC_EACH (file, sources->files) {
        texts_free(&(*file)->lines);
        free(*file);
    }
    free(sources->files.items);
    map_free(&sources->by_name);
}

const char *source_line(const SourceFile *file, unsigned line)
{
    const char *text = line - 1 < file->lines.count ? file->lines.items[line - 1] : NULL;
    return text ? text + strspn(text, " \t") : NULL;
}

const char *source_problem(const SourceFile *file)
{
    return file->state == SOURCE_MISSING   ? "is missing"
           : file->state == SOURCE_CHANGED ? "has changed since the build"
                                           : NULL;
}
