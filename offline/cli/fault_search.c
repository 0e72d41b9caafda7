#include "offline/cli/fault_search.h"

#include "offline/cli/options.h"
#include "offline/report/localization.h"
#include "offline/report/messages.h"
#include "offline/report/rerecording.h"

enum {
    SHOWN_SUSPECTS = 3
};

/* False if the user has had enough, or the disk is full. */
static bool record_exactly(const Execution *execution, RerecordingChoice *choice, double seconds)
{
    Recorder recorder;
    Error problem;
    bool is_well = true;
    if (open_recorder(&recorder, execution->store, "def-use", &problem)) {
        rerecording_print_plan(choice, seconds);
        is_well = rerecord(&recorder, &execution->selection->suite, &choice->all,
                           execution->arguments->parallel, seconds, &problem);
        if (is_well)
            rerecording_print_results(choice);
        else
            warning_print("gave up looking for the fault: %s", problem.message);
    } else {
        rerecording_print_impossible(&problem);
    }
    recorder_close(&recorder);
    return is_well;
}

static void print_suspects(const Execution *execution)
{
    const Store *store = execution->store;
    LocalizeOptions options = {.scope = scope_read(execution->arguments, store),
                               .formula = FORMULA_COMBINED,
                               .suite = &execution->selection->suite};
    Localization localization;
    Error problem;
    if (localize(&localization, store, &options, &problem)) {
        localization_print_text(&localization, SUSPECT_LINE, SHOWN_SUSPECTS);
        localization_print_summary(&localization);
    } else {
        note_print("no suspects: %s", problem.message);
    }
    localization_free(&localization);
    scope_free(&options.scope);
}

void fault_search(const Execution *execution, double seconds)
{
    const Selection *selection = execution->selection;
    RerecordingChoice choice = rerecordings_choose(
        execution->store, &selection->suite, execution->verdicts, &selection->native_runs, seconds);
    if (choice.failing > 0) {
        if (record_exactly(execution, &choice, seconds))
            print_suspects(execution);
    } else if (choice.too_slow + choice.timed_out > 0 || choice.sharer) {
        rerecording_print_none_chosen(&choice, seconds);
        print_suspects(execution);
    }
    free(choice.all.items);
}
