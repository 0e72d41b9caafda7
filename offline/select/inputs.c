#include "offline/select/inputs.h"

#include <string.h>

#include "offline/base/hash.h"
#include "offline/select/library_cache.h"

static bool is_module(const Recording *recording, const char *path)
{
    VEC_EACH (module, recording->modules)
        if (strcmp(module->path, path) == 0)
            return true;
    return false;
}

static const char *name_in_folder(const char *folder, const char *path)
{
    const char *name = strcmp(folder, ".") == 0 ? path : path_below(folder, path);
    return name && name[0] && !strchr(name, '/') ? name : NULL;
}

/* The digest of a listing, had the test's own files been then as they are now. */
static RtsHash with_own_files_as_now(Present *present, const Outputs *outputs,
                                     const RecordedInput *listing)
{
    RtsHash digest = listing->digest;
    VEC_EACH (input, outputs->recording->inputs) {
        const char *name = name_in_folder(listing->path, input->path);
        if (!name || map_get_text(&outputs->first_creation, input->path) != (uintptr_t)input)
            continue;
        int change =
            present_file(present, input->path)->exists - (input->time_ns < listing->time_ns);
        digest.high += change * hash_text(name).high;
        digest.low += change * hash_text(name).low;
    }
    return digest;
}

static bool has_digest(FileState *file, RtsInputKind kind, RtsHash expected)
{
    RtsHash now;
    return present_digest(file, kind, &now) && rts_same_hash(now, expected);
}

/* REASON_LIMIT if it is as it was. */
static ReasonKind change_of(Present *present, const Outputs *outputs, const RecordedInput *input)
{
    FileState *file = present_file(present, input->path);
    if (file->is_ignored)
        return REASON_LIMIT;
    if (input->kind == RTS_INPUT_ABSENT)
        return file->exists ? REASON_FILE_APPEARED : REASON_LIMIT;
    if (input->kind == RTS_INPUT_PRESENT) {
        bool same_size = input->digest.low == 0 || input->digest.low == file->size + 1;
        if (file->exists && rts_file_class(file->mode) == input->digest.high &&
            (same_size || is_module(outputs->recording, input->path)))
            return REASON_LIMIT;
        if (!file->exists)
            return is_module(outputs->recording, input->path) ? REASON_LIMIT : REASON_FILE_GONE;
        return REASON_STATUS_CHANGED;
    }
    if (has_digest(file, input->kind, input->digest))
        return REASON_LIMIT;
    if (!file->exists)
        return REASON_FILE_GONE;
    if (input->kind == RTS_INPUT_LISTING)
        return has_digest(file, input->kind, with_own_files_as_now(present, outputs, input))
                   ? REASON_LIMIT
                   : REASON_LISTING_CHANGED;
    if (strcmp(input->path, LIBRARY_CACHE_PATH) == 0 &&
        library_cache_agrees(file->path, outputs->recording))
        return REASON_LIMIT;
    return REASON_FILE_CHANGED;
}

void inputs_compare(Present *present, const Outputs *outputs, Reasons *reasons)
{
    VEC_EACH (input, outputs->recording->inputs) {
        if (input->kind == RTS_INPUT_CREATED || outputs_include(outputs, input->path))
            continue;
        ReasonKind change = change_of(present, outputs, input);
        if (change != REASON_LIMIT)
            reasons_add_subject(reasons, change, input->path);
    }
}
