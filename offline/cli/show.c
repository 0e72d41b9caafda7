#include <stdio.h>

#include "offline/cli/commands.h"
#include "offline/report/native.h"
#include "offline/report/trace.h"

static void note_missing_parts(const Inspection *inspection, unsigned parts)
{
    fflush(stdout);
    if (inspection->is_native && (parts & (1U << PART_EDGES | 1U << PART_PAIRS | 1U << PART_DATA)))
        fputs("this recording is native, so it has no edges, pairs or data; " EXACT_COMMAND
              " records them\n",
              stderr);
    else if ((parts >> PART_PAIRS & 1) && !(inspection->recording.recorded & RTS_RECORD_DEF_USE))
        fputs("this recording has no pairs; record with --record=def-use to get them\n", stderr);
}

static Status run_show(const Arguments *arguments, const Store *store, Error *error)
{
    char *folder = named_test_folder(arguments, store, error);
    if (!folder)
        return STATUS_ERROR;
    Inspection inspection;
    Binaries binaries = {0};
    bool is_open = inspection_open(&inspection, store, &binaries, folder, error);
    if (is_open) {
        unsigned parts = arguments->parts ? arguments->parts : ~0U;
        trace_print(&inspection, parts, arguments->format == FORMAT_JSON);
        note_missing_parts(&inspection, parts);
    }
    inspection_close(&inspection);
    binaries_free(&binaries);
    free(folder);
    return is_open ? STATUS_DONE : STATUS_ERROR;
}

const Command show_command = {
    .name = "show",
    .summary = "print a test's recording as source lines, edges and pairs",
    .takes = TAKES_FORMAT | TAKES_PARTS | TAKES_OPERANDS,
    .run = run_show,
    .help =
        "usage: rts-offline show [OPTION...] TEST\n"
        "\n"
        "Prints the parts named, or all of them. A native recording has no edges, pairs or data,\n"
        "and marks the code that was assumed to run and not seen.\n"
        "\n"
        "  --functions      the functions entered, and whether once or more\n"
        "  --lines          the source lines executed\n"
        "  --edges          branches, jumps, calls, returns and entries from system code\n"
        "  --pairs          def-use pairs\n"
        "  --data           the static data whose initial value was read\n"
        "  --inputs         the binaries, files and variables used, and where Valgrind differs\n"
        "  --format json    print one JSON object, with a row for each instruction\n"
        "\n"
        "example:\n"
        "  rts-offline show --lines --pairs ./test_parser\n",
};
