#include "offline/diagnose/cases/wrong_output.h"

#include <string.h>

#include "offline/base/alignment.h"
#include "offline/base/hash.h"
#include "offline/store/limits.h"

enum {
    MAX_WRITERS = 8
};

typedef struct {
    Hashes hashes;
    Ids starts; /* offsets; one more for the end */
} FileLines;

/* It has none if the file has changed. */
static FileLines read_lines(const char *root, const ComparedFile *file)
{
    FileLines lines = {0};
    char *path = path_join(root, file->path);
    FileContent content = {0};
    if (file_read_regular(path, MAX_STORE_FILE_BYTES, &content, &(Error){0}) &&
        rts_same_hash(hash_bytes(content.bytes, content.size), file->hash)) {
        for (size_t at = 0, end; at < content.size; at = end) {
            const uint8_t *newline = memchr(content.bytes + at, '\n', content.size - at);
            end = newline ? (size_t)(newline - content.bytes) + 1 : content.size;
            VEC_PUSH(lines.hashes, hash_bytes(content.bytes + at, end - at).low);
            VEC_PUSH(lines.starts, at);
        }
        VEC_PUSH(lines.starts, content.size);
    }
    free(content.bytes);
    free(path);
    return lines;
}

static void file_lines_free(FileLines *lines)
{
    free(lines->hashes.items);
    free(lines->starts.items);
}

/* Where each run of differing lines starts in `output`; none if either file has changed. */
static Ids find_wrong_offsets(const char *root, const ComparedFile *output,
                              const ComparedFile *other)
{
    FileLines actual = read_lines(root, output), expected = read_lines(root, other);
    uint32_t *twins = align_hashes(&actual.hashes, &expected.hashes), next = 0;
    Ids offsets = {0};
    for (size_t i = 0; expected.starts.count > 0 && i < actual.hashes.count; i++) {
        if (twins[i] != next && (i == 0 || twins[i - 1] != NO_ID))
            VEC_PUSH(offsets, actual.starts.items[i]);
        next = twins[i] == NO_ID ? next : twins[i] + 1;
    }
    free(twins);
    file_lines_free(&actual);
    file_lines_free(&expected);
    return offsets;
}

typedef VEC(OutputMark) Writes;

static Writes writes_to(RecordedProcess *process, const char *path)
{
    Writes writes = {0};
    Outline outline;
    if (outline_load(process, &outline, &(Error){0}))
        VEC_EACH (mark, outline.outputs)
            if (strcmp(outline.files.items[mark->file], path) == 0)
                VEC_PUSH(writes, *mark);
    outline_free(&outline);
    return writes;
}

/* Those of the offsets that lie from `start` up to the worker's last write are its own. */
static bool blame_writer(Worker *worker, const Writes *writes, uint64_t start, const Ids *offsets)
{
    size_t next = ids_position(offsets, lesser(start, UINT32_MAX)), first = next;
    for (size_t i = 0; i < writes->count; i++) {
        size_t after = ids_position(offsets, lesser(writes->items[i].offset, UINT32_MAX));
        uint32_t end = writes->items[i].position, previous = i ? writes->items[i - 1].position : 0;
        if (after > next && previous < end)
            VEC_PUSH(worker->wrong_outputs, (Range){previous, end});
        next = greater(next, after);
    }
    worker->blame = next > first ? 1 : worker->blame;
    return next > first;
}

/* Several processes may have appended to the file. Going back, they end where it was begun anew. */
static bool blame_writers(const char *root, const ComparedFile *output, const ComparedFile *other,
                          Workers *workers, size_t ended)
{
    Ids offsets = {0};
    Writes later = {0};
    Worker *writer = NULL;
    bool is_found = false;
    for (size_t i = ended; i-- > ended - lesser(ended, MAX_WRITERS);) {
        Writes writes = writes_to(workers->items[i].process, output->path);
        uint64_t end = writes.count ? writes.items[writes.count - 1].offset : 0;
        if (end == 0 || (writer && end >= later.items[0].offset)) {
            free(writes.items);
            if (end == 0)
                continue;
            break;
        }
        if (writer)
            is_found |= blame_writer(writer, &later, end, &offsets);
        else
            offsets = find_wrong_offsets(root, output, other);
        free(later.items);
        later = writes;
        writer = &workers->items[i];
    }
    is_found |= writer && blame_writer(writer, &later, 0, &offsets);
    free(later.items);
    free(offsets.items);
    return is_found;
}

bool wrong_output_blame(const char *root, const FailedComparison *comparison, Workers *workers,
                        size_t ended)
{
    const ComparedFile *files = comparison->files;
    return blame_writers(root, &files[0], &files[1], workers, ended) ||
           blame_writers(root, &files[1], &files[0], workers, ended);
}
