#include "offline/cli/options.h"
#include "offline/diagnose/impact/new_anomalies.h"
#include "offline/diagnose/impact/rebuilds.h"
#include "offline/report/watch.h"

typedef struct {
    const Store *store;
    Scope scope;
    Format format;
    size_t top;
    ImpactOptions options;
} Watch;

/* Binaries that cannot be analysed still have a selection to print. */
static bool report_round(const Watch *watch, Error *error)
{
    Revisions revisions;
    Impact impact = {0};
    bool is_reported = revisions_of_store(&revisions, watch->store, error);
    if (is_reported) {
        baseline_adopt(watch->options.baseline, &revisions);
        is_reported = impact_find(&impact, &revisions, &watch->scope, &watch->options, error) ||
                      impact.has_tests;
    }
    if (is_reported) {
        NewAnomalies found;
        new_anomalies_find(&found, &revisions, watch->options.baseline);
        watch_print_round(watch->store, &impact, &found, watch->format == FORMAT_JSON, watch->top);
        new_anomalies_free(&found);
    }
    impact_free(&impact);
    revisions_free(&revisions);
    return is_reported;
}

static Status run_watch(const Arguments *arguments, const Store *store, Error *error)
{
    Baseline baseline;
    Watch watch = {store, scope_read(arguments, store), arguments->format,
                   .options = {.criterion = CRITERION_USES, .baseline = &baseline}};
    bool is_well = top_read(arguments, DEFAULT_TOP, &watch.top, error) &&
                   depth_read(arguments, &watch.options.depth, error),
         goes_on = is_well;
    watch.options.is_review = watch.options.depth > 0 || watch.format != FORMAT_JSON;
    baseline_init(&baseline, &watch.scope, watch.options.is_review);
    while (goes_on) {
        Texts paths = recorded_binary_paths(store);
        uint64_t stamp = rebuilds_await_quiet(&paths);
        is_well = report_round(&watch, error);
        goes_on = is_well && !arguments_value(arguments, "once") && !ferror(stdout);
        if (goes_on) {
            fprintf(stderr, "watching %zu binar%s\n", paths.count, paths.count == 1 ? "y" : "ies");
            rebuilds_await_change(&paths, stamp);
        }
        texts_free(&paths);
    }
    baseline_free(&baseline);
    scope_free(&watch.scope);
    return is_well ? STATUS_DONE : STATUS_ERROR;
}

static const OwnOption own_options[] = {
    {"once", false, 0}, {"top", true, 0}, {"depth", true, 0}, SCOPE_OPTIONS, {0}};

const Command watch_command = {
    .name = "watch",
    .summary = "after each rebuild, print the tests to rerun and what is newly untested",
    .takes = TAKES_FORMAT,
    .run = run_watch,
    .options = own_options,
    .help =
        "usage: rts-offline watch [OPTION...]\n"
        "\n"
        "Compares the binaries on the disk with the recorded ones, now and whenever a linker has\n"
        "finished with one. Prints the selected tests, what is changed but untested, and the\n"
        "new anomalies as file:line: messages, for an editor's error list.\n"
        "\n"
        "  --once           report once, and exit\n"
        "  --depth N        only the chains within N dependences of an edit\n"
        "  --top N          list N of each kind; 20 by default, and 0 for all\n" SCOPE_HELP
        "  --format json    print one object for each rebuild: that of impact, with anomalies\n"
        "\n"
        "example:\n"
        "  rts-offline watch --exclude tests\n",
};
