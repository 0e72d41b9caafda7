#include "offline/cli/repeats.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "offline/base/hash.h"

#define FILE_NAME RTS_CACHE_FOLDER "/last-passes"

static uint64_t mix_file(uint64_t stamp, const char *folder, const char *name)
{
    char *path = path_join(folder, name);
    struct stat status = {0};
    stat(path, &status);
    free(path);
    return hash_mix(hash_mix(stamp, status.st_ctim.tv_sec), status.st_ctim.tv_nsec);
}

/* NULL for a test that no recording would spare. The caller frees it. */
static char *key_of(const Decision *decision, const Store *store)
{
    const TestCase *test = decision->test;
    uint64_t stamp = mix_file(0, test->folder, test->command.count ? test->command.items[0] : "");
    VEC_EACH (reason, decision->reasons) {
        if (reason->kind == REASON_OBSTACLE)
            return NULL;
        stamp = hash_mix(stamp, reason->kind);
    }
    VEC_EACH (path, decision->changed_binaries)
        stamp = mix_file(stamp, store->root, *path);
    VEC_EACH (change, decision->changes)
        stamp = mix_file(stamp, store->root, change->file->path);
    return format_text("%" PRIx64 " %s", stamp, test->name);
}

size_t repeats_count(const Execution *execution)
{
    const Selection *selection = execution->selection;
    Timings last, now = {0};
    timings_read(&last, execution->store, FILE_NAME);
    size_t count = 0;
    VEC_EACH (decision, selection->decisions) {
        bool has_passed =
            decision_selects(decision) &&
            execution->verdicts[decision->test - selection->suite.items] == VERDICT_PASSED;
        char *key = has_passed ? key_of(decision, execution->store) : NULL;
        if (key) {
            count += timings_get(&last, key) != NULL;
            timings_set(&now, key, 0, false);
        }
        free(key);
    }
    char *cache = path_join(execution->store->folder, RTS_CACHE_FOLDER);
    if (now.all.count > 0 && file_is_real_folder(cache))
        timings_write(&now, execution->store, FILE_NAME, true);
    free(cache);
    timings_free(&last);
    timings_free(&now);
    return count;
}
