#include "offline/select/run_status.h"

#include <string.h>

#include "offline/code/recorded.h"

static void report_failure(Present *present, const Recording *recording, Reasons *reasons)
{
    char *how =
        recording->signal
            ? format_text("signal %d (%s)", recording->signal, strsignal(recording->signal))
        : !recording->status && !recording->is_whole
            ? copy_text("an end that is not in its recording")
            : format_text("exit status %d%s", recording->status,
                          recording->status ? "" : " and output or expectations that fail it");
    Reason reason = {.kind = REASON_FAILED, .subject = how};
    if (recording->last_place) {
        const RecordedModule *module =
            &recording->modules.items[rts_location_module(recording->last_place) - 1];
        reason = (Reason){REASON_CRASHED, how,
                          recorded_binary(&present->binaries, present->store, module), module->path,
                          .code = rts_location_offset(recording->last_place)};
    }
    reasons_add(reasons, reason);
    free(how);
}

static void judge_recording(Present *present, const Recording *recording, Reasons *reasons)
{
    if (recording->verdict == VERDICT_FAILED && recording->is_marked)
        reasons_add_subject(reasons, REASON_MARKED_FAILED, NULL);
    else if (recording->verdict == VERDICT_FAILED)
        report_failure(present, recording, reasons);
    else if (recording->verdict == VERDICT_TIMED_OUT)
        reasons_add_subject(reasons, REASON_TIMED_OUT, NULL);
    else if (recording->verdict == VERDICT_INCOMPLETE && !recording_obstacle(recording))
        reasons_add_subject(reasons, REASON_INCOMPLETE, NULL);
    else if (recording->verdict == VERDICT_DAMAGED)
        reasons_add_subject(reasons, REASON_DAMAGED, recording->damage.message);

    if (recording_obstacle(recording))
        reasons_add_subject(reasons, REASON_OBSTACLE, recording_obstacle(recording));
}

void run_status_check(Present *present, const Timings *native_runs, const Recording *recording,
                      Decision *decision)
{
    judge_recording(present, recording, &decision->reasons);
    const Timing *last_run = timings_get(native_runs, recording->name);
    if (last_run && last_run->has_failed && recording->verdict != VERDICT_FAILED)
        reasons_add_subject(&decision->reasons, REASON_FAILED_NATIVELY, NULL);
}
