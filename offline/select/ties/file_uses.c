#include "offline/select/ties/file_uses.h"

#include <limits.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
    FileUses *uses;
    FileCache *file_cache;
    const Outputs *outputs;
    /* Sets of paths. */
    Map found_there;     /* what it came to remove, and was there before it made any such thing */
    Map would_make;      /* folders that it makes if they are missing */
    Map listed;          /* folders */
    Map written_folders; /* those in which it creates or removes something */
} Collector;

static void add(Collector *collector, const char *path, Aspect aspect, unsigned bits)
{
    const FileState *file = file_cache_file(collector->file_cache, path);
    if (!file->is_ignored)
        VEC_PUSH(*collector->uses, (FileUse){file, aspect, bits});
}

static char *folder_of(const char *path)
{
    const char *slash = strrchr(path, '/');
    return !slash ? copy_text(".") : checked(strndup(path, slash - path + (slash == path)));
}

/* Whether the test had made a folder above the path, in which no other test can have left a file.
 */
static bool is_in_fresh_folder(const Outputs *outputs, const RecordedInput *input)
{
    if (outputs->first_creation.used == 0 || strlen(input->path) > 2UL * PATH_MAX)
        return false;
    char *prefix = copy_text(input->path);
    bool is_fresh = false;
    for (char *slash; !is_fresh && (slash = strrchr(prefix, '/'));) {
        *slash = '\0';
        const RecordedInput *creation = outputs_creation(outputs, prefix);
        is_fresh =
            creation && (outputs_cleared_first(outputs, prefix) ||
                         (creation->time_ns < input->time_ns && !outputs_leave(outputs, prefix)));
    }
    free(prefix);
    return is_fresh;
}

/* `change` is the last creation or removal of its path. */
static void add_entry_change(Collector *collector, const RecordedInput *change)
{
    const Outputs *outputs = collector->outputs;
    const char *path = change->path;
    const RecordedInput *creation = outputs_creation(outputs, path);
    bool leaves = change->kind == RTS_INPUT_CREATED;
    bool lasts = leaves || !creation || map_get_text(&collector->found_there, path) ||
                 outputs_moved_first(outputs, path);
    unsigned bits = USE_WRITES | (lasts ? USE_LASTS : 0), removes = leaves ? 0 : USE_REMOVES;
    bool adds_to =
        leaves && outputs_would_add_to(outputs, path) && !is_in_fresh_folder(outputs, creation);
    add(collector, path, ASPECT_CONTENT, bits | removes | (adds_to ? 0 : USE_RESETS));
    /* Two tests that make and remove one folder cannot run at once. */
    bool borrows_folder = !leaves && creation && creation->digest.high == RTS_ENTRY_FOLDER;
    add(collector, path, ASPECT_EXISTENCE,
        bits | removes | USE_RESETS | (borrows_folder ? USE_READS_BACK : 0));
    if (leaves && change->digest.high == RTS_ENTRY_FOLDER) {
        bits |= USE_MAKES_FOLDER;
        add(collector, path, ASPECT_ENTRIES,
            bits | (outputs_cleared_first(outputs, path) ? USE_RESETS : 0));
        add(collector, path, ASPECT_VACANCIES, bits);
    }
    /* A folder's entries go with it, even if it had none. */
    if (!creation && map_get_text(&collector->listed, path))
        add(collector, path, ASPECT_ENTRIES, bits | USE_REMOVES);
    char *folder = folder_of(path);
    map_put_text(&collector->written_folders, folder, true);
    if (!creation && map_get_text(&collector->listed, folder))
        bits |= USE_SWEEPS;
    /* No test can count on what comes and goes in a folder like /tmp. */
    if ((lasts || !(file_cache_file(collector->file_cache, folder)->mode & S_ISVTX)) &&
        !file_cache_file(collector->file_cache, path)->is_ignored)
        add(collector, folder, ASPECT_ENTRIES, bits & ~USE_MAKES_FOLDER);
    free(folder);
}

static void add_write(Collector *collector, const RecordedInput *input)
{
    const RecordedInput *last = outputs_last_change(collector->outputs, input->path);
    if (input == last) {
        add_entry_change(collector, input);
    } else if (input->kind == RTS_INPUT_UPDATED && !last) {
        add(collector, input->path, ASPECT_CONTENT, USE_WRITES | USE_LASTS);
        if (input->digest.high & RTS_UPDATED_STATUS)
            add(collector, input->path, ASPECT_EXISTENCE, USE_WRITES | USE_LASTS);
    }
}

static Aspect aspect_read(const RecordedInput *input)
{
    switch (input->kind) {
    case RTS_INPUT_LISTING:
        return ASPECT_ENTRIES;
    case RTS_INPUT_PRESENT:
        return input->digest.low ? ASPECT_CONTENT : ASPECT_EXISTENCE;
    case RTS_INPUT_ABSENT:
    case RTS_INPUT_ACCESS:
    case RTS_INPUT_CLEARED:
        return ASPECT_EXISTENCE;
    default:
        return ASPECT_CONTENT;
    }
}

/* The USE_ bits for a read of a path that the test creates itself, or 0. */
static unsigned use_of_own(const Outputs *outputs, const RecordedInput *input,
                           const RecordedInput *creation)
{
    bool is_listing = input->kind == RTS_INPUT_LISTING;
    if (input->time_ns < creation->time_ns) {
        if (input->kind == RTS_INPUT_CONTENT || outputs_moved_first(outputs, input->path))
            return USE_READS;
        return outputs_cleared_first(outputs, input->path) || is_in_fresh_folder(outputs, input)
                   ? USE_READS_BACK
                   : USE_GLANCES;
    }
    bool may_hold_more =
        is_listing
            ? outputs_leave(outputs, input->path) && !outputs_cleared_first(outputs, input->path)
            : aspect_read(input) == ASPECT_CONTENT && outputs_would_add_to(outputs, input->path);
    return may_hold_more && !is_in_fresh_folder(outputs, input) ? USE_READS : USE_READS_BACK;
}

static void add_vacancy(Collector *collector, const char *path)
{
    char *folder = folder_of(path);
    if (!map_get_text(&collector->would_make, folder))
        add(collector, folder, ASPECT_VACANCIES, USE_READS);
    free(folder);
}

static void add_read(Collector *collector, const RecordedInput *input)
{
    const Outputs *outputs = collector->outputs;
    Aspect aspect = aspect_read(input);
    if (input->kind == RTS_INPUT_ROOM ||
        (aspect == ASPECT_EXISTENCE && map_get_text(&collector->would_make, input->path)))
        return;
    const RecordedInput *creation = outputs_creation(outputs, input->path);
    unsigned bits = creation                             ? use_of_own(outputs, input, creation)
                    : is_in_fresh_folder(outputs, input) ? 0
                                                         : USE_READS;
    if (aspect == ASPECT_ENTRIES && bits == USE_READS &&
        map_get_text(&collector->written_folders, input->path))
        bits = USE_GLANCES;
    if (bits == USE_READS && input->kind == RTS_INPUT_ABSENT) {
        bits |= USE_MISSES;
        add_vacancy(collector, input->path);
    }
    /* It tried to remove what was not there, and would now succeed. */
    if (bits && input->kind == RTS_INPUT_CLEARED && !input->digest.high && !creation &&
        file_cache_file(collector->file_cache, input->path)->exists)
        bits |= USE_WRITES | USE_LASTS | USE_REMOVES;
    if (bits)
        add(collector, input->path, aspect, bits);
}

static void index_input(Collector *collector, const RecordedInput *input)
{
    if (input->kind == RTS_INPUT_ROOM && input->digest.high == RTS_ENTRY_FOLDER)
        map_put_text(&collector->would_make, input->path, true);
    if (input->kind == RTS_INPUT_LISTING)
        map_put_text(&collector->listed, input->path, true);
    if (input->kind != RTS_INPUT_CLEARED || input->digest.high == 0)
        return;
    const RecordedInput *creation = outputs_creation(collector->outputs, input->path);
    if (creation && input->time_ns < creation->time_ns)
        map_put_text(&collector->found_there, input->path, true);
}

void file_uses_add(FileUses *uses, FileCache *file_cache, const Outputs *outputs)
{
    Collector collector = {uses, file_cache, .outputs = outputs};
    const Recording *recording = outputs->recording;
    VEC_EACH (input, recording->inputs)
        index_input(&collector, input);
    VEC_EACH (input, recording->inputs)
        if (rts_input_is_change(input->kind))
            add_write(&collector, input);
    VEC_EACH (input, recording->inputs)
        if (!rts_input_is_change(input->kind))
            add_read(&collector, input);
    VEC_EACH (module, recording->modules) {
        const char *paths[] = {module->path, module->real_path};
        for (size_t i = 0; (module->flags & RTS_MODULE_PROJECT) && i < COUNT_OF(paths); i++)
            if (!outputs_creation(outputs, paths[i]))
                add(&collector, paths[i], ASPECT_CONTENT, USE_READS);
    }
    map_free(&collector.found_there);
    map_free(&collector.would_make);
    map_free(&collector.listed);
    map_free(&collector.written_folders);
}
