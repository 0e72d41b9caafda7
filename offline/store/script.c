#include "offline/store/script.h"

bool script_log_load(RecordedProcess *process, ScriptLog *log, Error *error)
{
    *log = (ScriptLog){0};
    Bytes forks = container_section(&process->trace, RTS_SECTION_FORKS);
    for (Fork fork = {0}; has_more(&forks);) {
        fork.time_ns += take_number(&forks);
        fork.new_blocks = take_number(&forks);
        fork.written_bytes = take_number(&forks);
        VEC_PUSH(log->forks, fork);
    }
    Bytes comparisons = container_section(&process->trace, RTS_SECTION_COMPARISONS);
    while (has_more(&comparisons)) {
        FailedComparison comparison = {.time_ns = take_number(&comparisons)};
        for (size_t i = 0; i < COUNT_OF(comparison.files); i++) {
            comparison.files[i].path = take_text(&comparisons);
            comparison.files[i].hash = take_hash(&comparisons);
        }
        VEC_PUSH(log->comparisons, comparison);
    }
    return container_check(&process->trace, &forks, error) &&
           container_check(&process->trace, &comparisons, error);
}

void script_log_free(ScriptLog *log)
{
    free(log->forks.items);
    free(log->comparisons.items);
}
