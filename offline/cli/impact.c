#include "offline/cli/options.h"
#include "offline/report/impact.h"
#include "offline/report/blind_spots.h"
#include "offline/report/native.h"

enum {
    /* Code review sites take some thousands of results. */
    SARIF_TOP = 1000
};

static bool check_gate(const Impact *impact, const Arguments *arguments, Error *error)
{
    if (!arguments_value(arguments, "fail-under") || impact->has_pairs || impact->chains.count == 0)
        return true;
    bool has_native =
        impact->has_tests && retesting_count(&impact->retesting, impact->retesting.native) > 0;
    return FAIL(error, "--fail-under needs tests that were recorded with def-use on OLD or NEW%s",
                has_native ? ", and not natively; " EXACT_COMMAND " records them" : "");
}

static void print(const Impact *impact, Format format, size_t top)
{
    if (format == FORMAT_JSON)
        impact_print_json(impact, NULL);
    else if (format == FORMAT_SARIF)
        impact_print_sarif(impact, top);
    else
        impact_print_text(impact, top);
    impact_print_notes(impact);
    char *summary = impact_summary(impact);
    fprintf(stderr, "%s\n", summary);
    free(summary);
}

static Status run_impact(const Arguments *arguments, const Store *store, Error *error)
{
    Scope scope = scope_read(arguments, store);
    Revisions revisions = {0};
    Impact impact = {0};
    bool is_sarif = arguments->format == FORMAT_SARIF;
    size_t top = 0;
    double threshold = 0;
    Status status = STATUS_ERROR;
    if (top_read(arguments, is_sarif ? SARIF_TOP : DEFAULT_TOP, &top, error) &&
        threshold_read(arguments, &threshold, error) &&
        revisions_read(&revisions, arguments, store, error) &&
        impact_find(&impact, &revisions, &scope, is_sarif ? 0 : top, error) &&
        check_gate(&impact, arguments, error)) {
        if (threshold > 0)
            impact_check_scope(&impact);
        print(&impact, arguments->format, top);
        if (check_gate_is_settled(threshold, impact.tested, "affected chains", error))
            status = threshold_check(threshold, impact.tested, "affected chains");
        if (status == STATUS_DONE && threshold > 0 &&
            !blind_spots_check(&impact.blind_spots, true,
                               arguments_value(arguments, "allow-unmeasured"), error))
            status = STATUS_ERROR;
    }
    impact_free(&impact);
    revisions_free(&revisions);
    scope_free(&scope);
    return status;
}

static const OwnOption own_options[] = {
    {"top", true, 0}, {"fail-under", true, 0}, {"allow-unmeasured", false, 0}, SCOPE_OPTIONS, {0}};

const Command impact_command = {
    .name = "impact",
    .summary = "say which chains a change affects, and which of those no test covers",
    .takes = TAKES_FORMAT | TAKES_SARIF | TAKES_OPERANDS,
    .run = run_impact,
    .options = own_options,
    .help =
        "usage: rts-offline impact [OPTION...] [OLD NEW]\n"
        "\n"
        "Derives the edits between two binaries, or between the recorded ones and those on the\n"
        "disk, and lists the def-use chains that they affect, the nearest first. With recordings,\n"
        "it names the tests that cover each, and classes the tests.\n"
        "\n"
        "  --fail-under P   exit 1 if less than P percent of the affected chains are covered\n"
        "  --allow-unmeasured\n"
        "                   let that pass although some code lacks debug information\n"
        "  --top N          list N of each kind, and give slices for N; 20 by default, 1000 in\n"
        "                   SARIF, and 0 for all. JSON lists all\n" SCOPE_HELP
        "  --format F       text, json or sarif\n"
        "\n"
        "examples:\n"
        "  make && rts-offline impact\n"
        "  rts-offline impact base/parser build/parser --fail-under 80 --format sarif\n",
};
