#include "offline/cli/subject.h"
#include "offline/report/report.h"
#include "offline/report/integration.h"
#include "offline/report/native.h"

static bool read_edges(const Arguments *arguments, const Program *program, IntegrationEdges *edges,
                       Error *error)
{
    static const char *const orders[] = {"bottom-up", "top-down"};
    size_t is_top_down = 0;
    if (!arguments_choose(arguments, "order", orders, COUNT_OF(orders), &is_top_down, error))
        return false;
    VEC_EACH (option, arguments->given)
        if (strcmp(option->name, "edge") == 0 &&
            !integration_find_edges(program, option->value, edges, error))
            return false;
    if (edges->count > 0)
        return !arguments_value(arguments, "order") ||
               FAIL(error, "give --order or --edge, but not both");
    *edges = integration_order(program, is_top_down);
    return true;
}

static void run_steps(Subject *subject, const Arguments *arguments, const Store *store,
                      const IntegrationEdges *edges, size_t top)
{
    SourceLines *lines = &subject->site_table.lines;
    ChainTable steps, inputs, covered;
    chain_table_init(&steps, lines, FACT_STEP);
    chain_table_init(&inputs, lines, FACT_STEP);
    chain_table_init(&covered, lines, FACT_NONE);
    TestRuns test_runs;
    integrate(&subject->analysis, edges, &steps, &inputs);
    bool has_tests =
        test_runs_list(&test_runs, store, &subject->site_table, TARGET_ON_DISK, &(Error){0}) &&
        list_covered_chains(&subject->analysis, &test_runs, &covered);
    Integration integration = {&subject->analysis.program, edges, &steps, &inputs,
                               has_tests ? &covered : NULL};
    size_t native = test_runs_count_native(&test_runs);
    note_native(native,
                has_tests ? "more chains may be covered than are shown" : "coverage is not shown",
                &subject->notes);
    if (!has_tests && native == 0)
        VEC_PUSH(subject->notes,
                 copy_text("no def-use recording fits this binary, so coverage is not shown"));
    if (arguments->format == FORMAT_JSON)
        integration_print_json(&integration, &subject->notes);
    else
        integration_print_text(&integration, !arguments_value(arguments, "edge"), top);
    notes_print(&subject->notes);
    chain_table_free(&steps);
    chain_table_free(&inputs);
    chain_table_free(&covered);
    test_runs_free(&test_runs);
}

static Status run_integrate(const Arguments *arguments, const Store *store, Error *error)
{
    Subject subject = {0};
    IntegrationEdges edges = {0};
    size_t top;
    bool is_done = top_read(arguments, DEFAULT_TOP, &top, error) &&
                   subject_open(&subject, arguments, store, false, error) &&
                   read_edges(arguments, &subject.analysis.program, &edges, error);
    if (is_done)
        run_steps(&subject, arguments, store, &edges, top);
    free(edges.items);
    subject_close(&subject);
    return is_done ? STATUS_DONE : STATUS_ERROR;
}

static const OwnOption own_options[] = {
    {"order", true, 0}, {"edge", true, 0}, {"top", true, 0}, SCOPE_OPTIONS, {0}};

const Command integrate_command = {
    .name = "integrate",
    .summary = "list the chains of each function, and those that each call adds",
    .takes = TAKES_FORMAT | TAKES_OPERANDS,
    .run = run_integrate,
    .options = own_options,
    .help = "usage: rts-offline integrate [OPTION...] BINARY\n"
            "\n"
            "Lists the chains to test in each function alone, and then those that each step of an\n"
            "integration adds. With recordings, it says which are covered.\n"
            "\n"
            "  --order O        bottom-up, the default, or top-down\n"
            "  --edge P:Q       integrate only Q with its caller P; repeat it for an order of your "
            "own\n"
            "  --top N          list N chains for each; 20 by default, and 0 for all\n" SCOPE_HELP
            "  --format F       text or json\n"
            "\n"
            "example:\n"
            "  rts-offline integrate ./parser --edge parse_value:parse_string\n",
};
