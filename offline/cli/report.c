#include <string.h>

#include "offline/cli/commands.h"
#include "offline/cli/ranking.h"
#include "offline/cli/selection.h"
#include "offline/diagnose/experiment/messages.h"
#include "offline/report/html/page.h"
#include "offline/report/messages.h"

#define DEFAULT_FILE "rts-report.html"

enum {
    SLICED_CHAINS = 100
};

/* A binary without debug information still has a selection to show. */
static json_t *empty_view(const Error *problem)
{
    return json_pack("{s[o]}", "notes", json_text(problem->message));
}

static bool reruns_tests(const Arguments *arguments)
{
    return arguments_value(arguments, "rerun") || arguments_value(arguments, "experiment");
}

/* NULL if tests could not be rerun. */
static json_t *suspects_view(const LocalizeOptions *options, const Arguments *arguments,
                             const Suite *suite, const Store *store, Error *error)
{
    Localization localization;
    Error problem;
    json_t *view = NULL;
    Texts messages = {0};
    if (!localize(&localization, store, options, &problem)) {
        warning_print("%s", problem.message);
        view = empty_view(&problem);
    } else if ((!reruns_tests(arguments) ||
                failure_messages_collect(&localization, suite, &messages, error)) &&
               ranking_experiment(&localization, arguments, suite, error)) {
        view = page_suspects(&localization, &messages);
    }
    texts_free(&messages);
    localization_free(&localization);
    return view;
}

static json_t *coverage_view(const Scope *scope, const Store *store)
{
    Adequacy adequacy;
    Error problem;
    json_t *view = adequacy_measure(&adequacy, store, scope, &problem) ? page_coverage(&adequacy)
                                                                       : empty_view(&problem);
    adequacy_free(&adequacy);
    return view;
}

static json_t *impact_view(const Scope *scope, const Store *store)
{
    Revisions revisions;
    Impact impact = {0};
    ImpactOptions options = {
        .is_review = true, .criterion = CRITERION_USES, .sliced = SLICED_CHAINS};
    Error problem;
    json_t *view = revisions_of_store(&revisions, store, &problem) &&
                           impact_find(&impact, &revisions, scope, &options, &problem)
                       ? page_impact(&impact)
                       : empty_view(&problem);
    impact_free(&impact);
    revisions_free(&revisions);
    return view;
}

static bool write_page(const json_t *data, const char *path, Error *error)
{
    char *html = page_html(data);
    bool is_written = true;
    if (strcmp(path, "-") == 0)
        fputs(html, stdout);
    else if ((is_written = file_write_output(path, html, strlen(html), error)))
        fprintf(stderr, "wrote %s\n", path);
    free(html);
    return is_written;
}

static Status run_report(const Arguments *arguments, const Store *store, Error *error)
{
    LocalizeOptions options;
    Selection selection = {0};
    Arguments unbuilt = *arguments;
    unbuilt.skips_build |= reruns_tests(arguments);
    bool is_done = ranking_options_read(&options, arguments, store, error) &&
                   (!reruns_tests(arguments) || arguments->suite.runner ||
                    FAIL(error, "--rerun takes its commands from a suite, never from the store: "
                                "give --ctest DIR, --tests FILE or another")) &&
                   selection_make(&selection, &unbuilt, store, error);
    json_t *suspects =
        is_done ? suspects_view(&options, arguments, &selection.suite, store, error) : NULL;
    is_done = suspects != NULL;
    if (is_done) {
        const char *path = arguments_value(arguments, "output");
        json_t *data = json_report();
        json_object_set_new(data, "selection", page_selection(&selection.decisions, store));
        json_object_set_new(data, "suspects", suspects);
        /* The static analyses need the memory that its binaries take. */
        selection_free(&selection);
        selection = (Selection){0};
        if (!arguments_value(arguments, "no-static")) {
            json_object_set_new(data, "impact", impact_view(&options.scope, store));
            json_object_set_new(data, "coverage", coverage_view(&options.scope, store));
        }
        if (path || arguments->format != FORMAT_JSON)
            is_done = write_page(data, path ? path : DEFAULT_FILE, error);
        if (is_done && arguments->format == FORMAT_JSON)
            json_print(json_incref(data));
        json_decref(data);
    }
    selection_free(&selection);
    ranking_options_free(&options);
    return is_done ? STATUS_DONE : STATUS_ERROR;
}

static const OwnOption own_options[] = {
    {"output", true, 'o'}, {"no-static", false, 0}, {"rerun", false, 0}, RANKING_OPTIONS, {0}};

const Command report_command = {
    .name = "report",
    .summary = "write the suspects, selection, impact and coverage as one HTML page",
    .takes = TAKES_FORMAT | TAKES_SUITE | TAKES_ALGORITHM | TAKES_MAP,
    .run = run_report,
    .options = own_options,
    .help =
        "usage: rts-offline report [SUITE] [OPTION...]\n"
        "\n"
        "Writes what `localize`, `select`, `impact` and `coverage` find, with the source, as a\n"
        "page that needs no other file and no network.\n"
        "\n" SUITE_HELP "\n"
        "  -o FILE          where to; " DEFAULT_FILE
        " by default, and - for standard output\n" RANKING_HELP
        "  --rerun          run up to five failing tests of SUITE again, to show their messages\n"
        "  --no-static      leave out impact and coverage, which analyse whole binaries\n"
        "  --algorithm A, --map OLD=NEW    as for select\n"
        "  --format json    print the page's data instead\n"
        "\n"
        "example:\n"
        "  rts-offline report -o failure.html\n",
};
