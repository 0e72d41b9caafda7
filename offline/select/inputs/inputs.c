#include "offline/select/inputs/inputs.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "offline/base/hash.h"
#include "offline/select/inputs/library_cache.h"

static bool is_module(const Recording *recording, const char *path)
{
    VEC_EACH (module, recording->modules)
        if (strcmp(module->path, path) == 0 || strcmp(module->real_path, path) == 0)
            return true;
    return false;
}

/* A binary that the test ran is compared by what the test used of it, whatever links lead to it. */
static bool leads_to_module(FileCache *file_cache, const Recording *recording,
                            const RecordedInput *input)
{
    bool is_same = is_module(recording, input->path);
    VEC_EACH (module, recording->modules) {
        if (is_same || !(module->flags & RTS_MODULE_PROJECT) ||
            (input->kind == RTS_INPUT_DATED && !rts_same_hash(module->hash, input->digest)))
            continue;
        char *looked_at = path_resolve(file_cache_file(file_cache, input->path)->path),
             *ran = path_resolve(file_cache_file(file_cache, module->path)->path);
        is_same = strcmp(looked_at, ran) == 0;
        free(looked_at);
        free(ran);
    }
    return is_same;
}

static const char *name_in_folder(const char *folder, const char *path)
{
    const char *name = strcmp(folder, ".") == 0 ? path : path_below(folder, path);
    return name && name[0] && !strchr(name, '/') ? name : NULL;
}

/* The digest of a listing, had the test's own files been then as they are now. */
static RtsHash with_own_files_as_now(FileCache *file_cache, const Outputs *outputs,
                                     const RecordedInput *listing)
{
    RtsHash digest = listing->digest;
    VEC_EACH (input, outputs->recording->inputs) {
        const char *name = name_in_folder(listing->path, input->path);
        const RecordedInput *last = name ? outputs_last_change(outputs, input->path) : NULL;
        if (!last)
            continue;
        const RecordedInput *creation = outputs_creation(outputs, input->path);
        const FileState *file = file_cache_file(file_cache, input->path);
        /* What it had taken away by then, it would take away again. */
        if (!creation && input == last && input->time_ns < listing->time_ns && file->exists)
            rts_add_entry(&digest, hash_text(name), file_cache_entry_type(file), 1);
        if (creation != input)
            continue;
        bool was_gone = last->kind == RTS_INPUT_REMOVED && last->digest.low < listing->time_ns;
        if (input->time_ns < listing->time_ns && !was_gone)
            rts_add_entry(&digest, hash_text(name), input->digest.high, -1);
        if (file->exists && last->kind == RTS_INPUT_CREATED)
            rts_add_entry(&digest, hash_text(name), file_cache_entry_type(file), 1);
    }
    return digest;
}

static bool has_digest(FileState *file, RtsInputKind kind, RtsHash expected)
{
    RtsHash now;
    return file_cache_digest(file, kind, &now) && rts_same_hash(now, expected);
}

/* These return REASON_LIMIT if all is as it was. */

static ReasonKind change_of_status(FileCache *file_cache, const Recording *recording,
                                   const RecordedInput *input, const FileState *file,
                                   bool size_matters)
{
    bool same_size = !size_matters || input->digest.low == 0 || input->digest.low == file->size + 1;
    uint64_t class = (uint32_t)input->digest.high, permissions = input->digest.high - class;
    bool same_class = rts_file_class(file->mode, file->is_link) == class;
    bool same_permissions =
        !size_matters || !permissions || permissions == rts_file_permissions(file->mode);
    if (same_class && same_size && same_permissions)
        return REASON_LIMIT;
    if (input->kind == RTS_INPUT_ABSENT)
        return REASON_FILE_APPEARED;
    /* Every rebuild changes a binary's size, and one that is gone has a warning of its own. */
    if (same_class ? same_permissions && leads_to_module(file_cache, recording, input)
                   : !file->exists && is_module(recording, input->path))
        return REASON_LIMIT;
    return file->exists ? REASON_STATUS_CHANGED : REASON_FILE_GONE;
}

static ReasonKind change_of_room(const RecordedInput *room, const FileState *file)
{
    bool fits = room->digest.high == RTS_ENTRY_FOLDER ? S_ISDIR(file->mode) : S_ISREG(file->mode);
    return !file->is_link &&
                   (!file->exists || (fits && (!room->digest.low || access(file->path, W_OK) == 0)))
               ? REASON_LIMIT
               : REASON_STATUS_CHANGED;
}

/* Of a path that the test made its own, only what it found there before can matter. */
static ReasonKind change_of_own(FileCache *file_cache, const Outputs *outputs,
                                const RecordedInput *input)
{
    const RecordedInput *creation = outputs_creation(outputs, input->path);
    bool is_room = input->kind == RTS_INPUT_ROOM;
    if (!creation || input->time_ns > creation->time_ns ||
        (is_room ? outputs_cleared_first(outputs, input->path) : input->kind > RTS_INPUT_PRESENT))
        return REASON_LIMIT;
    char *folder = copy_text(input->path), *slash = strrchr(folder, '/');
    if (slash)
        *slash = '\0';
    bool is_in_own_folder = slash && outputs_include(outputs, folder);
    free(folder);
    const FileState *file = file_cache_file(file_cache, input->path);
    const RecordedInput *last = outputs_last_change(outputs, input->path);
    bool is_left_behind =
        last->kind == RTS_INPUT_CREATED && file_cache_entry_type(file) == last->digest.high;
    if (is_in_own_folder || file->is_ignored ||
        (is_left_behind && (is_room ? !input->digest.low : input->kind == RTS_INPUT_ABSENT)))
        return REASON_LIMIT;
    return is_room ? change_of_room(input, file)
                   : change_of_status(file_cache, outputs->recording, input, file, false);
}

static ReasonKind change_of_digest(FileCache *file_cache, const Outputs *outputs,
                                   const RecordedInput *input, FileState *file)
{
    bool is_dated = input->kind == RTS_INPUT_DATED;
    if (has_digest(file, is_dated ? RTS_INPUT_CONTENT : input->kind, input->digest) ||
        (is_dated && leads_to_module(file_cache, outputs->recording, input)))
        return REASON_LIMIT;
    if (!file->exists)
        return REASON_FILE_GONE;
    if (input->kind == RTS_INPUT_LISTING)
        return has_digest(file, input->kind, with_own_files_as_now(file_cache, outputs, input))
                   ? REASON_LIMIT
                   : REASON_LISTING_CHANGED;
    if (strcmp(input->path, LIBRARY_CACHE_PATH) == 0 &&
        library_cache_agrees(&file_cache->library_cache, file->path, outputs->recording))
        return REASON_LIMIT;
    return is_dated                              ? REASON_DATED_CHANGED
           : input->kind == RTS_INPUT_ATTRIBUTES ? REASON_ATTRIBUTES_CHANGED
                                                 : REASON_FILE_CHANGED;
}

/* Whether the input tells of something that was there before the test, though the test has made
 * that path or a folder above it. */
static bool is_older_than_own(const Outputs *outputs, const RecordedInput *input)
{
    const RecordedInput *creation = outputs_creation(outputs, input->path);
    /* What the test missed in a folder of its own may have been put there since. */
    if (!creation)
        return input->kind == RTS_INPUT_ABSENT;
    /* What it moved away, it may have used under the new name. */
    return input->time_ns < creation->time_ns && outputs_moved_first(outputs, input->path) &&
           (input->kind == RTS_INPUT_LISTING || input->kind == RTS_INPUT_LINK);
}

static ReasonKind change_of(FileCache *file_cache, const Outputs *outputs,
                            const RecordedInput *input)
{
    if (outputs_include(outputs, input->path) && !is_older_than_own(outputs, input))
        return change_of_own(file_cache, outputs, input);
    FileState *file = file_cache_file(file_cache, input->path);
    if (file->is_ignored ||
        (input->kind == RTS_INPUT_ABSENT && outputs_moved_before(outputs, input)))
        return REASON_LIMIT;
    if (input->kind <= RTS_INPUT_PRESENT)
        return change_of_status(file_cache, outputs->recording, input, file, true);
    if (input->kind == RTS_INPUT_ROOM)
        return change_of_room(input, file);
    if (input->kind != RTS_INPUT_ACCESS)
        return change_of_digest(file_cache, outputs, input, file);
    /* Another input says whether it is gone. */
    bool is_permitted = access(file->path, (int)input->digest.high & (R_OK | W_OK)) == 0;
    return !file->exists || is_permitted == input->digest.low ? REASON_LIMIT
                                                              : REASON_STATUS_CHANGED;
}

void inputs_compare(FileCache *file_cache, const Outputs *outputs, Reasons *reasons,
                    FileChanges *changes)
{
    VEC_EACH (recorded, outputs->recording->inputs) {
        if (rts_input_is_change(recorded->kind))
            continue;
        RecordedInput input = *recorded;
        if (input.kind == RTS_INPUT_CLEARED)
            input.kind = input.digest.high & S_IFMT ? RTS_INPUT_PRESENT : RTS_INPUT_ABSENT;
        ReasonKind change = change_of(file_cache, outputs, &input);
        RtsHash listing = change == REASON_LISTING_CHANGED
                              ? with_own_files_as_now(file_cache, outputs, &input)
                              : (RtsHash){0, 0};
        if (change != REASON_LIMIT && changes)
            VEC_PUSH(*changes,
                     (FileChange){file_cache_file(file_cache, input.path), change, listing});
        else if (change != REASON_LIMIT)
            reasons_add_subject(reasons, change, file_cache_file(file_cache, input.path)->name);
    }
}
