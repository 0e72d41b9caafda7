#include "offline/cli/options.h"
#include "offline/report/report.h"
#include "offline/report/coverage.h"
#include "offline/report/blind_spots.h"
#include "offline/report/native.h"

typedef struct {
    size_t criterion, by_function, top;
    double threshold;
} Options;

static bool check_recordings(const Adequacy *adequacy, const Options *options, Error *error)
{
    if (adequacy->counted_tests == 0)
        return true;
    if (!adequacy_measures(adequacy, options->criterion) && adequacy->native_tests > 0)
        return FAIL(
            error,
            "%s needs def-use pairs, which native recordings lack; get them with " EXACT_COMMAND
            ", or give --criterion all-nodes",
            criterion_names[options->criterion]);
    if (!adequacy_measures(adequacy, options->criterion))
        return FAIL(error,
                    "%s needs tests that were recorded with def-use; record again, or give "
                    "--criterion all-edges",
                    criterion_names[options->criterion]);
    return options->criterion != CRITERION_DU_PATHS || adequacy->tests_with_paths > 0 ||
           FAIL(error, "all-du-paths needs tests that were recorded with --record def-use,paths");
}

static Status print(const Adequacy *adequacy, const Options *options, Format format, Error *error)
{
    Tallies tallies;
    Texts notes = adequacy_notes(adequacy);
    tallies_count(&tallies, adequacy);
    if (format == FORMAT_JSON)
        coverage_print_json(&tallies, options->criterion);
    else if (format == FORMAT_LCOV)
        coverage_print_lcov(&tallies, options->criterion);
    else
        coverage_print_text(&tallies, options->criterion, options->by_function, options->top);
    notes_print(&notes);
    Tally tally = tallies.totals[options->criterion];
    const char *name = criterion_names[options->criterion];
    Status status = check_gate_is_settled(options->threshold, tally, name, error)
                        ? threshold_check(options->threshold, tally, name)
                        : STATUS_ERROR;
    tallies_free(&tallies);
    texts_free(&notes);
    return status;
}

static Status run_coverage(const Arguments *arguments, const Store *store, Error *error)
{
    static const char *const groupings[] = {"file", "function"};
    Options options = {.criterion =
                           arguments->format == FORMAT_LCOV ? CRITERION_EDGES : CRITERION_USES};
    Scope scope = scope_read(arguments, store);
    Adequacy adequacy = {0};
    bool is_measured = arguments_choose(arguments, "criterion", criterion_names, CRITERION_LIMIT,
                                        &options.criterion, error) &&
                       arguments_choose(arguments, "by", groupings, COUNT_OF(groupings),
                                        &options.by_function, error) &&
                       top_read(arguments, DEFAULT_TOP, &options.top, error) &&
                       threshold_read(arguments, &options.threshold, error) &&
                       adequacy_measure(&adequacy, store, &scope, error);
    /* A gate must mean the same whatever the store holds. */
    if (adequacy.native_tests > 0 && !adequacy_measures(&adequacy, options.criterion) &&
        !arguments_value(arguments, "criterion") && !arguments_value(arguments, "fail-under"))
        options.criterion = CRITERION_NODES;
    Status status = is_measured && check_recordings(&adequacy, &options, error)
                        ? print(&adequacy, &options, arguments->format, error)
                        : STATUS_ERROR;
    if (status == STATUS_DONE && options.threshold > 0 &&
        !blind_spots_check(&adequacy.blind_spots, options.criterion > CRITERION_EDGES,
                           arguments_value(arguments, "allow-unmeasured"), error))
        status = STATUS_ERROR;
    adequacy_free(&adequacy);
    scope_free(&scope);
    return status;
}

static const OwnOption own_options[] = {{"criterion", true, 0},
                                        {"by", true, 0},
                                        {"top", true, 0},
                                        {"fail-under", true, 0},
                                        {"allow-unmeasured", false, 0},
                                        SCOPE_OPTIONS,
                                        {0}};

const Command coverage_command = {
    .name = "coverage",
    .summary = "say which edges and def-use chains the recorded tests leave out",
    .takes = TAKES_FORMAT | TAKES_LCOV,
    .run = run_coverage,
    .options = own_options,
    .help =
        "usage: rts-offline coverage [OPTION...]\n"
        "\n"
        "Measures the recordings against the binaries on the disk, and names the nearest test\n"
        "for each chain that none covers. With only native recordings, it measures all-nodes.\n"
        "\n"
        "  --criterion C    all-uses by default, or all-nodes, all-edges, all-defs, all-c-uses,\n"
        "                   all-p-uses, all-c-uses/some-p-uses, all-p-uses/some-c-uses or "
        "all-du-paths\n"
        "  --fail-under P   exit 1 if less than P percent of that is covered\n"
        "  --allow-unmeasured\n"
        "                   let that pass although some code lacks debug information\n"
        "  --by KIND        file or function\n"
        "  --top N          list the first N that are not covered; 20 by default, and 0 for "
        "all\n" SCOPE_HELP "  --format F       text, json or lcov\n"
        "\n"
        "examples:\n"
        "  rts-offline coverage --criterion all-defs --fail-under 80 --exclude tests\n"
        "  rts-offline coverage --format lcov > all.info && genhtml --branch-coverage all.info -o "
        "html\n",
};
