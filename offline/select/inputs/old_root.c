#include "offline/select/inputs/old_root.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "offline/base/hash.h"
#include "offline/select/inputs/file_cache.h"

enum {
    CHUNK_BYTES = 1 << 20
};

/* What follows the folder in each place that names it, as far as that is surely part of the path.
 */
typedef struct Mentions {
    Texts rests;
    Map known;
} Mentions;

typedef struct {
    FileCache *file_cache;
    const Recording *recording;
    const char *folder; /* that has moved */
    Texts used;         /* the test's paths in it, relative to it */
} Check;

static bool is_name_byte(uint8_t byte)
{
    return isalnum(byte) || byte >= 0x80 || (byte && strchr("._-+", byte));
}

/* Looks for the folder wherever it starts within the first `starts` bytes. */
static void find_mentions(Mentions *mentions, const char *folder, const uint8_t *bytes, size_t size,
                          size_t starts)
{
    size_t length = strlen(folder);
    const uint8_t *end = bytes + size;
    for (const uint8_t *at = bytes;
         size > 0 && (at = memmem(at, end - at, folder, length)) && at < bytes + starts;) {
        at += length;
        if (at < end && is_name_byte(*at))
            continue;
        const uint8_t *start = at, *stop;
        while (start < end && *start == '/')
            start++;
        for (stop = start;
             stop < end && stop - start < PATH_MAX && (is_name_byte(*stop) || *stop == '/');)
            stop++;
        char *rest = checked(strndup((const char *)start, stop - start));
        if (map_get_text(&mentions->known, rest)) {
            free(rest);
            continue;
        }
        map_put_text(&mentions->known, rest, true);
        VEC_PUSH(mentions->rests, rest);
    }
}

static void mentions_free(Mentions *mentions)
{
    texts_free(&mentions->rests);
    map_free(&mentions->known);
}

static void search_content(Mentions *mentions, const char *folder, const char *path)
{
    uint64_t size;
    int fd = file_open_regular(path, &size);
    if (fd < 0)
        return;
    /* Chunks overlap by the longest mention. */
    size_t room = (size < CHUNK_BYTES ? size : CHUNK_BYTES) + 2UL * PATH_MAX;
    uint8_t *chunk = allocate(room, 1);
    ssize_t length;
    for (uint64_t at = 0; at < size && (length = pread(fd, chunk, room, (off_t)at)) > 0;
         at += CHUNK_BYTES)
        find_mentions(mentions, folder, chunk, length, length < CHUNK_BYTES ? length : CHUNK_BYTES);
    free(chunk);
    close(fd);
}

/* Of a binary only what is loaded counts, since its debug information always names the folder. */
static void search_image(Mentions *mentions, const char *folder, const Image *image)
{
    VEC_EACH (segment, image->segments)
        find_mentions(mentions, folder, segment->bytes.data, segment->bytes.size,
                      segment->bytes.size);
}

static void search_link(Mentions *mentions, const char *folder, const char *path)
{
    char text[PATH_MAX];
    ssize_t length = readlink(path, text, sizeof text);
    if (length > 0)
        find_mentions(mentions, folder, (const uint8_t *)text, length, length);
}

typedef enum {
    AS_LINK,
    AS_CONTENT,
    AS_BINARY
} Manner;

static const Mentions *mentions_in(const Check *check, const FileState *file, Manner manner)
{
    FileCache *file_cache = check->file_cache;
    OldRoots *roots = &file_cache->old_roots;
    uint64_t key[] = {(uintptr_t)file, hash_text(check->folder).low, manner};
    Mentions *mentions = (Mentions *)map_get_key(&roots->by_file_and_folder, key, COUNT_OF(key));
    if (mentions)
        return mentions;
    mentions = allocate(1, sizeof *mentions);
    map_put_key(&roots->by_file_and_folder, key, COUNT_OF(key), (uintptr_t)mentions);
    VEC_PUSH(roots->all, mentions);

    if (file->is_link)
        search_link(mentions, check->folder, file->path);
    if (manner == AS_CONTENT)
        search_content(mentions, check->folder, file->path);
    const Binary *binary =
        manner == AS_BINARY ? binaries_open(&file_cache->binaries, file->path, NULL) : NULL;
    if (binary && !binary->problem)
        search_image(mentions, check->folder, &binary->image);
    return mentions;
}

/* A mention may be cut short, where a format or a variable takes over, so it counts as a prefix. */
static bool any_was_used(const Check *check, const Mentions *mentions)
{
    VEC_EACH (rest, mentions->rests) {
        const char *named = *rest;
        size_t length = strlen(named);
        length -= length > 0 && named[length - 1] == '/';
        if (strstr(named, "..") || strstr(named, "//") || strstr(named, "./") ||
            strcmp(named, ".") == 0)
            return true;
        VEC_EACH (used, check->used)
            if (strncmp(*used, named, length) == 0)
                return true;
    }
    return false;
}

static void check_file(const Check *check, const char *path, Manner manner, Reasons *reasons)
{
    const FileState *file = file_cache_file(check->file_cache, path);
    if (!file->is_ignored && (file->is_link || manner != AS_LINK) &&
        any_was_used(check, mentions_in(check, file, manner)))
        reasons_add_subject(reasons, manner == AS_BINARY ? REASON_OLD_ROOT : REASON_USES_OLD_ROOT,
                            file->name);
}

static void search_text(Mentions *mentions, const char *folder, const char *text)
{
    if (text)
        find_mentions(mentions, folder, (const uint8_t *)text, strlen(text), strlen(text));
}

static void check_command_and_variables(const Check *check, const TestCase *test, Reasons *reasons)
{
    Mentions mentions = {0};
    if (test) {
        VEC_EACH (word, test->command)
            search_text(&mentions, check->folder, *word);
        VEC_EACH (entry, test->environment)
            search_text(&mentions, check->folder, *entry);
    }
    VEC_EACH (variable, check->recording->variables)
        search_text(&mentions, check->folder,
                    test ? test_variable(test, variable->name) : getenv(variable->name));
    if (any_was_used(check, &mentions))
        reasons_add_subject(reasons, REASON_COMMAND_NAMES_OLD_ROOT, NULL);
    mentions_free(&mentions);
}

static void note_used(Check *check, const char *recorded)
{
    char *path = path_join(check->recording->root, recorded);
    if (path_below(check->folder, path))
        VEC_PUSH(check->used, copy_text(path_below(check->folder, path)));
    free(path);
}

static void list_used(Check *check)
{
    VEC_EACH (module, check->recording->modules)
        note_used(check, module->path);
    VEC_EACH (input, check->recording->inputs)
        note_used(check, input->path);
}

static void check_folder(Check *check, const Outputs *outputs, const TestCase *test,
                         Reasons *reasons)
{
    const Recording *recording = check->recording;
    list_used(check);
    if (check->used.count == 0)
        return;
    VEC_EACH (module, recording->modules)
        if ((module->flags & RTS_MODULE_PROJECT) && !outputs_include(outputs, module->path))
            check_file(check, module->path, AS_BINARY, reasons);
    VEC_EACH (input, recording->inputs)
        if (!rts_input_is_change(input->kind) && !outputs_include(outputs, input->path))
            check_file(check, input->path, input->kind == RTS_INPUT_CONTENT ? AS_CONTENT : AS_LINK,
                       reasons);
    check_command_and_variables(check, test, reasons);
}

void old_root_check(FileCache *file_cache, const Outputs *outputs, const TestCase *test,
                    Reasons *reasons)
{
    VEC_EACH (move, file_cache->checkout.moves) {
        Check check = {file_cache, outputs->recording, .folder = move->from};
        if (strlen(move->from) > 1)
            check_folder(&check, outputs, test, reasons);
        texts_free(&check.used);
    }
}

void old_roots_free(OldRoots *roots)
{
    VEC_EACH (mentions, roots->all) {
        mentions_free(*mentions);
        free(*mentions);
    }
    free(roots->all.items);
    map_free(&roots->by_file_and_folder);
}
