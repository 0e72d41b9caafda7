#include "offline/cli/options.h"
#include "offline/report/impact.h"
#include "offline/report/blind_spots.h"
#include "offline/report/native.h"

enum {
    /* Code review sites take some thousands of results. */
    SARIF_TOP = 1000
};

typedef struct {
    ImpactOptions impact;
    size_t top;
    double threshold;
} Options;

static bool read_options(const Arguments *arguments, Options *options, Error *error)
{
    Format format = arguments->format;
    size_t criterion = CRITERION_USES;
    ImpactOptions *impact = &options->impact;
    if (!top_read(arguments, format == FORMAT_SARIF ? SARIF_TOP : DEFAULT_TOP, &options->top,
                  error) ||
        !threshold_read(arguments, &options->threshold, error) ||
        !depth_read(arguments, &impact->depth, error) ||
        !arguments_choose(arguments, "criterion", criterion_names, CRITERION_LIMIT, &criterion,
                          error))
        return false;
    bool is_for_reading = format == FORMAT_TEXT || format == FORMAT_MARKDOWN;
    if (is_for_reading && !impact->depth && !arguments_value(arguments, "fail-under"))
        impact->depth = 1;
    impact->is_review = impact->depth > 0;
    impact->may_skip_classes = impact->is_review && is_for_reading;
    impact->criterion = criterion;
    impact->sliced = format == FORMAT_TEXT || format == FORMAT_JSON ? options->top : 0;
    impact->is_gate = options->threshold > 0;
    if (is_for_reading && !arguments_value(arguments, "top"))
        options->top = REVIEW_TWO_SCREENS;
    return true;
}

/* An edit may have no chain, as a call with constant arguments has none. A gate without a depth
 * counts chains alone. */
static bool gates_lines_too(const Impact *impact)
{
    return impact->options.is_gate && impact->options.is_review &&
           impact->options.criterion > CRITERION_EDGES;
}

static bool check_recordings(const Impact *impact, const Arguments *arguments, Error *error)
{
    Criterion criterion = impact->options.criterion;
    const Retesting *retesting = &impact->retesting;
    if (gates_lines_too(impact) && impact->tallies[criterion].total == 0)
        criterion = CRITERION_NODES;
    if (!arguments_value(arguments, "fail-under") || impact->tallies[criterion].total == 0)
        return true;
    if (criterion <= CRITERION_EDGES)
        return impact->has_runs ||
               FAIL(error, "--fail-under needs tests that were recorded on OLD or NEW");
    if (!impact->has_pairs)
        return FAIL(error,
                    "--fail-under needs tests that were recorded with def-use on OLD or NEW%s",
                    retesting_count(retesting, retesting->native)
                        ? ", and not natively; " EXACT_COMMAND " records them"
                        : "");
    return criterion != CRITERION_DU_PATHS ||
           retesting_count(retesting, retesting->with_paths) > 0 ||
           FAIL(error, "all-du-paths needs tests that were recorded with --record def-use,paths");
}

/* What the criterion counts. The caller frees it. */
static char *tally_name(Criterion criterion)
{
    return criterion == CRITERION_USES
               ? copy_text("affected chains")
               : format_text("%s of the change", criterion_names[criterion]);
}

static void print(const Impact *impact, Format format, size_t top)
{
    if (format == FORMAT_JSON)
        impact_print_json(impact, NULL);
    else if (format == FORMAT_SARIF)
        impact_print_sarif(impact, top);
    else if (format == FORMAT_MARKDOWN)
        impact_print_markdown(impact, top);
    else
        impact_print_text(impact, top);
    impact_print_notes(impact);
    char *summary = impact_summary(impact);
    fprintf(stderr, "%s\n", summary);
    free(summary);
}

static Status judge_tally(double threshold, Tally tally, const char *name, Error *error)
{
    return check_gate_is_settled(threshold, tally, name, error)
               ? threshold_check(threshold, tally, name)
               : STATUS_ERROR;
}

static Status judge(const Impact *impact, const Arguments *arguments, double threshold,
                    Error *error)
{
    Criterion criterion = impact->options.criterion;
    Tally tally = impact->tallies[criterion];
    char *name = tally_name(criterion);
    Status status = judge_tally(threshold, tally, name, error);
    if (status == STATUS_DONE && criterion != CRITERION_USES && impact_measures(impact, criterion))
        fprintf(stderr, "%s: %zu of %zu covered\n", name, tally.covered, tally.total);
    free(name);
    if (status == STATUS_DONE && gates_lines_too(impact))
        status = judge_tally(threshold, impact->tallies[CRITERION_NODES], "changed lines", error);
    if (status == STATUS_DONE && threshold > 0 &&
        !blind_spots_check(&impact->blind_spots, criterion > CRITERION_EDGES,
                           arguments_value(arguments, "allow-unmeasured"), error))
        return STATUS_ERROR;
    return status;
}

static Status run_impact(const Arguments *arguments, const Store *store, Error *error)
{
    Scope scope = scope_read(arguments, store);
    Options options = {0};
    Revisions revisions = {0};
    Impact impact = {0};
    Status status = STATUS_ERROR;
    if (read_options(arguments, &options, error) &&
        revisions_read(&revisions, arguments, store, error) &&
        impact_find(&impact, &revisions, &scope, &options.impact, error) &&
        check_recordings(&impact, arguments, error)) {
        if (options.impact.is_gate)
            impact_check_scope(&impact);
        print(&impact, arguments->format, options.top);
        status = judge(&impact, arguments, options.threshold, error);
    }
    impact_free(&impact);
    revisions_free(&revisions);
    scope_free(&scope);
    return status;
}

static const OwnOption own_options[] = {{"depth", true, 0},
                                        {"criterion", true, 0},
                                        {"top", true, 0},
                                        {"fail-under", true, 0},
                                        {"allow-unmeasured", false, 0},
                                        SCOPE_OPTIONS,
                                        {0}};

const Command impact_command = {
    .name = "impact",
    .summary = "say what a change touches, and which of that no test exercises",
    .takes = TAKES_FORMAT | TAKES_SARIF | TAKES_MARKDOWN | TAKES_OPERANDS,
    .run = run_impact,
    .options = own_options,
    .help =
        "usage: rts-offline impact [OPTION...] [OLD NEW]\n"
        "\n"
        "Derives the edits between two binaries, or between the recorded ones and those on the\n"
        "disk. Lists each edited function with its changed lines, branches and def-use chains,\n"
        "and with recordings, the tests that exercise each or come nearest.\n"
        "\n"
        "  --depth N        only the chains within N dependences of an edit, and no test code.\n"
        "                   By default 1, but for JSON, SARIF and --fail-under, which take all\n"
        "  --criterion C    as for coverage; all-nodes and all-edges ask for the changed lines\n"
        "                   and branches, and need no def-use pairs\n"
        "  --fail-under P   exit 1 if less than P percent of that is covered, or with --depth,\n"
        "                   of the changed lines\n"
        "  --allow-unmeasured\n"
        "                   let that pass although some code lacks debug information\n"
        "  --top N          list N of each kind, and give slices for N; 0 for all. By default\n"
        "                   two screens, and 1000 in SARIF. JSON lists all\n" SCOPE_HELP
        "  --format F       text, markdown, json or sarif\n"
        "\n"
        "examples:\n"
        "  make && rts-offline impact\n"
        "  rts-offline impact base/app build/app --depth 1 --fail-under 80 --format markdown\n",
};
