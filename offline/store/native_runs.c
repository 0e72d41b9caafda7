#include "offline/store/native_runs.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>

#include "offline/base/hash.h"
#include "offline/base/ranges.h"

#define FOLDER_NAME "native-verdicts"
#define PASS_WORD "pass "
#define FAIL_WORD "fail "

enum {
    MAX_FILE_BYTES = 64
};

typedef struct {
    bool is_there, has_failed;
    uint64_t date_ns; /* since 1970; 0 if it is not known */
} NativeVerdict;

static char *file_name(RtsHash key)
{
    return format_text(RTS_HASH_FORMAT, (unsigned long long)key.high, (unsigned long long)key.low);
}

static NativeVerdict read_verdict(const Store *store, const char *file)
{
    char *path = format_text("%s/" FOLDER_NAME "/%s", store->folder, file);
    FileContent content;
    bool is_read = file_read_regular(path, MAX_FILE_BYTES, &content, &(Error){0});
    NativeVerdict verdict = {.is_there = is_read || (errno != ENOENT && errno != ENOTDIR)};
    const char *text = is_read ? (char *)content.bytes : "";
    verdict.has_failed = verdict.is_there && strncmp(text, PASS_WORD, strlen(PASS_WORD)) != 0;
    verdict.date_ns = strtoull(strchrnul(text, ' '), NULL, 10);
    free(content.bytes);
    free(path);
    return verdict;
}

static bool write_verdict(const Store *store, const char *file, NativeVerdict verdict, Error *error)
{
    char *folder = path_join(store->folder, FOLDER_NAME), *path = path_join(folder, file),
         *text = format_text("%s%" PRIu64 "\n", verdict.has_failed ? FAIL_WORD : PASS_WORD,
                             verdict.date_ns);
    bool is_written = folder_make(folder, error) && file_write(path, text, strlen(text), error);
    free(folder);
    free(path);
    free(text);
    return is_written;
}

bool native_run_has_failed(const Store *store, const Timings *timings, const char *name)
{
    char *file = file_name(hash_text(name));
    NativeVerdict verdict = read_verdict(store, file);
    free(file);
    /* A store of format 1 has only the flag. */
    const Timing *timing = timings_get(timings, name);
    return verdict.is_there ? verdict.has_failed : timing && timing->has_failed;
}

bool native_run_note(const Store *store, Timings *timings, const char *name, double seconds,
                     bool has_failed, Error *error)
{
    const Timing *timing = timings_get(timings, name);
    char *file = file_name(hash_text(name));
    NativeVerdict last = read_verdict(store, file);
    bool is_news = has_failed || last.has_failed || (timing && timing->has_failed);
    timings_set(timings, name, seconds, has_failed);
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    /* The last may have come from a machine whose clock is ahead. */
    uint64_t date_ns = greater(now.tv_sec * UINT64_C(1000000000) + now.tv_nsec, last.date_ns + 1);
    bool is_noted =
        !is_news || write_verdict(store, file, (NativeVerdict){true, has_failed, date_ns}, error);
    free(file);
    return is_noted;
}

static bool merge_verdict(const Store *store, const char *file, NativeVerdict incoming,
                          Error *error)
{
    NativeVerdict own = read_verdict(store, file);
    bool is_later = !own.is_there || incoming.date_ns > own.date_ns ||
                    (incoming.date_ns == own.date_ns && incoming.has_failed && !own.has_failed);
    return !incoming.is_there || !is_later || write_verdict(store, file, incoming, error);
}

static bool merge_timings(const Store *store, const Store *source, Error *error)
{
    Timings own, incoming;
    timings_read(&own, store, NATIVE_RUNS_NAME);
    timings_read(&incoming, source, NATIVE_RUNS_NAME);
    bool is_merged = true;
    VEC_EACH (timing, incoming.all) {
        char *file = file_name(timing->name);
        if (is_merged && timing->has_failed && !read_verdict(source, file).is_there)
            is_merged = merge_verdict(store, file, (NativeVerdict){true, true, 0}, error);
        free(file);
    }
    if (timings_add_missing(&own, &incoming))
        timings_write(&own, store, NATIVE_RUNS_NAME, true);
    timings_free(&own);
    timings_free(&incoming);
    return is_merged;
}

bool native_runs_merge(const Store *store, const Store *source, Error *error)
{
    char *folder = path_join(source->folder, FOLDER_NAME);
    Texts files = {0};
    bool is_merged = !file_is_folder(folder) || folder_list(folder, &files, error);
    VEC_EACH (file, files)
        if (is_merged && !file_is_draft(*file))
            is_merged = merge_verdict(store, *file, read_verdict(source, *file), error);
    texts_free(&files);
    free(folder);
    return is_merged && merge_timings(store, source, error);
}
