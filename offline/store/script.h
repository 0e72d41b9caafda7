/* What a process did as the script of a test, between the processes that it started. */
#ifndef OFFLINE_STORE_SCRIPT_H
#define OFFLINE_STORE_SCRIPT_H

#include "offline/store/recording.h"

/* Both counts are since the fork before. Each recorder knows one of them, and gives 0 for the
 * other.
 */
typedef struct {
    uint64_t time_ns;
    uint64_t new_blocks, written_bytes;
} Fork;

typedef struct {
    const char *path; /* the recording's; "" unless it was a regular file */
    RtsHash hash;
} ComparedFile;

/* A run of `diff` or `cmp` that found a difference. */
typedef struct {
    uint64_t time_ns;
    ComparedFile files[2];
} FailedComparison;

typedef struct {
    VEC(Fork) forks;
    VEC(FailedComparison) comparisons;
} ScriptLog;

/* Free it either way. */
bool script_log_load(RecordedProcess *process, ScriptLog *log, Error *error);
void script_log_free(ScriptLog *log);

#endif
