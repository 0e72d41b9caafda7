#include "offline/suite/shards.h"

#include <string.h>
#include <unistd.h>

#include "offline/store/recording.h"
#include "offline/store/timings.h"

#define PREFIX "shard-"
#define TIMES_NAME PREFIX "times"

static Timings recorded_times(const Store *store, const Suite *suite)
{
    Timings times = {0};
    VEC_EACH (test, *suite) {
        Recording recording;
        if (store_load_test(store, test->name, &recording) && recording_seconds(&recording) > 0)
            timings_set(&times, test->name, recording_seconds(&recording), false);
        recording_free(&recording);
    }
    return times;
}

/* The file is read last: a shard that has begun to record has written it first. */
static Timings agreed_times(const Store *store, const Suite *suite, bool will_record)
{
    Timings found = recorded_times(store, suite), kept;
    if (will_record && store_create(store, &(Error){0}))
        timings_write(&found, store, TIMES_NAME, false);
    if (!timings_read(&kept, store, TIMES_NAME))
        return found;
    timings_free(&found);
    return kept;
}

typedef struct {
    double seconds;
    const char *name;
    size_t index;
} Load;

static int compare_loads(const void *left, const void *right)
{
    const Load *a = left, *b = right;
    return a->seconds != b->seconds ? (a->seconds > b->seconds ? -1 : 1) : strcmp(a->name, b->name);
}

/* Longest first. A test with no time counts as an average one. */
static Load *sorted_loads(const Suite *suite, const Timings *times)
{
    double sum = 0;
    VEC_EACH (timing, times->all)
        sum += timing->seconds;
    double average = sum > 0 ? sum / (double)times->all.count : 1;
    Load *loads = allocate(suite->count, sizeof *loads);
    for (size_t i = 0; i < suite->count; i++) {
        const Timing *timing = timings_get(times, suite->items[i].name);
        loads[i] = (Load){timing ? timing->seconds : average, suite->items[i].name, i};
    }
    qsort(loads, suite->count, sizeof *loads, compare_loads);
    return loads;
}

bool *shard_members(const Store *store, const Suite *suite, Shard shard, bool will_record)
{
    bool *members = allocate(suite->count, sizeof *members);
    if (shard.count == 0)
        return memset(members, true, suite->count);
    Timings times = agreed_times(store, suite, will_record);
    Load *loads = sorted_loads(suite, &times);
    double *totals = allocate(shard.count, sizeof *totals);
    for (size_t i = 0; i < suite->count; i++) {
        size_t lightest = 0;
        for (size_t k = 1; k < shard.count; k++)
            lightest = totals[k] < totals[lightest] ? k : lightest;
        totals[lightest] += loads[i].seconds;
        members[loads[i].index] = lightest + 1 == shard.number;
    }
    free(totals);
    free(loads);
    timings_free(&times);
    return members;
}

static char *done_file(const Store *store, size_t number, size_t count)
{
    return format_text("%s/" PREFIX "%zu-of-%zu", store->folder, number, count);
}

void shard_note_recorded(const Store *store, Shard shard, bool is_due)
{
    bool are_all_done = shard.count == 0 || !is_due;
    char *own = done_file(store, shard.number, shard.count);
    if (shard.count > 0)
        file_write(own, "", 0, &(Error){0});
    free(own);
    for (size_t number = 1; number <= shard.count; number++) {
        char *path = done_file(store, number, shard.count);
        are_all_done &= access(path, F_OK) == 0;
        free(path);
    }
    Texts names = {0};
    if (are_all_done)
        folder_list(store->folder, &names, &(Error){0});
    VEC_EACH (name, names) {
        char *path = path_join(store->folder, *name);
        if (strncmp(*name, PREFIX, strlen(PREFIX)) == 0)
            unlink(path);
        free(path);
    }
    texts_free(&names);
}
