#include "offline/diagnose/localize/why.h"

static void find_paths(Localization *localization, const Failure *failure, Why *whys, size_t count)
{
    Run run;
    TestRun *test_run = &localization->test_runs.all.items[failure->test_run];
    if (test_run_open(&localization->test_runs, test_run, &run)) {
        FailingRun failing;
        failing_run_open(&failing, &localization->site_table, &localization->evidence.control,
                         &run);
        CaseCounts counts = {0};
        FailurePoints points = cases_add(&counts, &failing);
        Slice slice;
        slice_find(&slice, &failing, &points);
        for (Why *why = whys; why < whys + count; why++) {
            if (why->failure != failure)
                continue;
            why->path = failure_path_find(
                &slice, evidence_for(&localization->evidence, why->line)->sliced_line);
            why->has_history = slice.precision != SLICE_JOINED;
            why->has_values = run.inspection.recording.recorded & RTS_RECORD_VALUES;
        }
        slice_free(&slice);
        free(points.items);
        case_counts_free(&counts);
        failing_run_close(&failing);
    }
    run_close(&run);
}

void why_find(Localization *localization, Why *whys, size_t count)
{
    Map wanted = {0};
    for (Why *why = whys; why < whys + count; why++) {
        const LineEvidence *facts = evidence_for(&localization->evidence, why->line);
        if (!facts->slices)
            continue;
        why->failure = &localization->failures.items[facts->nearest_failure];
        map_add(&wanted, facts->nearest_failure, 0);
    }
    for (size_t i = 0; i < localization->failures.count; i++)
        if (map_get(&wanted, i, 0))
            find_paths(localization, &localization->failures.items[i], whys, count);
    map_free(&wanted);
}
