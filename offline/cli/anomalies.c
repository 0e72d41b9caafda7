#include "offline/cli/subject.h"
#include "offline/report/anomalies.h"
#include "offline/report/report.h"

static void print(Subject *subject, const Anomalies *anomalies, Format format)
{
    const SourceLines *lines = &subject->site_table.lines;
    if (analysis_count_optimised(&subject->analysis) > 0)
        VEC_PUSH(subject->notes, copy_text("in optimised functions only variables in memory are "
                                           "checked, and dead stores are gone"));
    if (anomalies->untracked)
        VEC_PUSH(subject->notes,
                 format_text("%zu variable%s not checked, whose address goes too far to follow",
                             anomalies->untracked, anomalies->untracked == 1 ? " is" : "s are"));
    if (format == FORMAT_JSON)
        anomalies_print_json(anomalies, lines, &subject->notes);
    else if (format == FORMAT_SARIF)
        anomalies_print_sarif(anomalies, lines, subject->scope.root);
    else
        for (size_t i = 0; i < anomalies->all.count;)
            i += anomaly_print_text(anomalies, i, lines, false);
    notes_print(&subject->notes);
    size_t count =
        format == FORMAT_TEXT ? anomalies_count_warnings(anomalies) : anomalies->all.count;
    fprintf(stderr, "%zu anomal%s\n", count, count == 1 ? "y" : "ies");
}

static Status run_anomalies(const Arguments *arguments, const Store *store, Error *error)
{
    static const char *const choices[] = {"usual", "all", "some"};
    Subject subject = {0};
    size_t wanted = PATHS_USUAL;
    bool is_done =
        arguments_choose(arguments, "paths", choices, COUNT_OF(choices), &wanted, error) &&
        subject_open(&subject, arguments, store, true, error);
    if (is_done) {
        Anomalies anomalies = anomalies_find(&subject.analysis, wanted);
        print(&subject, &anomalies, arguments->format);
        anomalies_free(&anomalies);
    }
    subject_close(&subject);
    return is_done ? STATUS_DONE : STATUS_ERROR;
}

static const OwnOption own_options[] = {{"paths", true, 0}, SCOPE_OPTIONS, {0}};

const Command anomalies_command = {
    .name = "anomalies",
    .summary = "find uses before definition, and definitions that are not used",
    .takes = TAKES_FORMAT | TAKES_SARIF | TAKES_OPERANDS,
    .run = run_anomalies,
    .options = own_options,
    .help = "usage: rts-offline anomalies [OPTION...] BINARY\n"
            "\n"
            "Warns of a use before definition (ur), a definition that is overwritten unused (dd)\n"
            "and a definition that is never used (du), across calls, each with a path.\n"
            "\n"
            "  --paths P        all: only those on all paths; some: those on any path;\n"
            "                   usual, the default: as some, but du only on all paths\n" SCOPE_HELP
            "  --format F       text, json or sarif\n"
            "\n"
            "example:\n"
            "  rts-offline anomalies ./parser --paths all\n",
};
