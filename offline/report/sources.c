#include "offline/report/sources.h"

#include <string.h>
#include <sys/stat.h>

#include "offline/base/hash.h"
#include "offline/base/lines.h"

enum {
    MAX_SOURCE_BYTES = 256 << 20
};

static bool is_later(const struct stat *a, const struct stat *b)
{
    return a->st_mtim.tv_sec != b->st_mtim.tv_sec ? a->st_mtim.tv_sec > b->st_mtim.tv_sec
                                                  : a->st_mtim.tv_nsec > b->st_mtim.tv_nsec;
}

static bool is_in_place(Sources *sources, const Binary *binary)
{
    uintptr_t known = map_get(&sources->binaries_in_place, (uintptr_t)binary, 0);
    if (!known) {
        struct stat status;
        RtsHash hash;
        known = 1 + (binary->original_path && stat(binary->original_path, &status) == 0 &&
                     S_ISREG(status.st_mode) && hash_file(binary->original_path, &hash) &&
                     rts_same_hash(hash, binary->hash));
        map_put(&sources->binaries_in_place, (uintptr_t)binary, 0, known);
    }
    return known > 1;
}

/* A binary that is still in place tells when it was built. Otherwise there is only the store's
 * copy, which dates from its first recording. */
static bool has_changed(Sources *sources, const Binary *binary, const struct stat *source)
{
    struct stat built;
    return stat(is_in_place(sources, binary) ? binary->original_path : binary->path, &built) != 0 ||
           is_later(source, &built);
}

static SourceState read_source(Sources *sources, const char *path, const Binary *binary,
                               Texts *lines)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size > MAX_SOURCE_BYTES)
        return SOURCE_MISSING;
    if (has_changed(sources, binary, &status))
        return SOURCE_CHANGED;
    FileContent content;
    bool is_read = file_read(path, &content, &(Error){0});
    if (is_read)
        *lines = lines_split(&content);
    free(content.bytes);
    return is_read ? SOURCE_CURRENT : SOURCE_MISSING;
}

void sources_init(Sources *sources, const Store *store)
{
    *sources = (Sources){.store = store};
}

const SourceFile *sources_open(Sources *sources, const Place *place, const Binary *binary)
{
    SourceFile *file = (SourceFile *)map_get_text(&sources->by_name, place->file);
    if (file)
        return file;
    file = allocate(1, sizeof *file);
    char *path = path_join(sources->store->root, place->file);
    file->name = place->file;
    file->index = sources->files.count;
    file->state = read_source(sources, path, binary, &file->lines);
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
    map_free(&sources->binaries_in_place);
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

/* A terminal would obey the control characters in a source line. */
void sources_print_line(Sources *sources, const Place *place, const Binary *binary)
{
    enum {
        SOURCE_COLUMNS = 160
    };
    const SourceFile *file = sources_open(sources, place, binary);
    const unsigned char *text = (const unsigned char *)source_line(file, place->line);
    if (!text)
        return;
    printf("  %5u | ", place->line);
    size_t length = 0;
    for (; text[length] && (length < SOURCE_COLUMNS || text[length] >> 6 == 2); length++)
        putchar(text[length] < ' ' || text[length] == 0x7F ? ' ' : text[length]);
    puts(text[length] ? "..." : "");
}
