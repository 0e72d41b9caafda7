#include <string.h>

#include "offline/cli/commands.h"
#include "offline/cli/ranking.h"
#include "offline/cli/selection.h"
#include "offline/page/page.h"

#define DEFAULT_FILE "rts-report.html"

/* A binary without debug information still has a selection to show. */
static json_t *suspects_view(const LocalizeOptions *options, const Store *store)
{
    Localization localization;
    Error problem;
    bool is_ranked = localize(&localization, store, options, &problem);
    json_t *view = is_ranked ? page_suspects(&localization)
                             : json_pack("{s[o]}", "notes", json_text(problem.message));
    if (!is_ranked)
        fprintf(stderr, "rts-offline: warning: %s\n", problem.message);
    localization_free(&localization);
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
    bool is_done = ranking_options_read(&options, arguments, store, error) &&
                   selection_make(&selection, arguments, store, error);
    if (is_done) {
        const char *path = arguments_value(arguments, "output");
        json_t *data = json_report();
        json_object_set_new(data, "selection", page_selection(&selection.decisions, store));
        json_object_set_new(data, "suspects", suspects_view(&options, store));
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

static const OwnOption own_options[] = {{"output", true, 'o'}, RANKING_OPTIONS, {0}};

const Command report_command = {
    "report",
    "write the suspects and the selection as one HTML page",
    TAKES_FORMAT | TAKES_SUITE | TAKES_ALGORITHM | TAKES_MAP,
    run_report,
    own_options,
    "usage: rts-offline report [SUITE] [OPTION...]\n"
    "\n"
    "Writes what `localize` and `select` find, with the source, as a page that needs no\n"
    "other file and no network.\n"
    "\n" SUITE_HELP "\n"
    "  -o FILE          where to; " DEFAULT_FILE
    " by default, and - for standard output\n" RANKING_HELP
    "  --algorithm A, --map OLD=NEW    as for select\n"
    "  --format json    print the page's data instead\n"
    "\n"
    "example:\n"
    "  rts-offline report -o failure.html\n"};
