/* Splits a suite into parts of about equal recorded time.
 *
 * The split depends only on the suite's names and the recorded times, never on what is selected,
 * so machines that disagree on that still cover each test once. Shards that record into one store
 * would change those times under each other. So the first keeps them in a file, until all have
 * finished or the store is recorded or merged into as a whole.
 */
#ifndef OFFLINE_SUITE_SHARDS_H
#define OFFLINE_SUITE_SHARDS_H

#include "offline/store/store.h"
#include "offline/suite/suite.h"

typedef struct {
    size_t number, count; /* from 1; a count of 0 stands for the whole suite */
} Shard;

/* For each test, whether it is in the shard. The caller frees the result. */
bool *shard_members(const Store *store, const Suite *suite, Shard shard, bool will_record);

/* That shard, or the whole, has been recorded. While any test `is_due` to run, a shard keeps the
 * split: a new one could move that test into a shard that is not run again. */
void shard_note_recorded(const Store *store, Shard shard, bool is_due);

#endif
