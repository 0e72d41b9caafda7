#include "offline/report/coverage.h"

typedef struct {
    const Tallies *tallies;
    const Adequacy *adequacy;
    Criterion criterion;
    Lists edges; /* by line: requirements */
    Tally lines, branches, functions;
} Writer;

static void write_branch(Writer *writer, LineId line, uint32_t block, size_t number,
                         bool is_covered)
{
    printf("BRDA:%u,%u,%zu,%s\n", writer->adequacy->site_table.lines.items[line].place.line, block,
           number,
           is_covered                                                       ? "1"
           : nearest_tests_has_line(&writer->adequacy->nearest_tests, line) ? "0"
                                                                            : "-");
    tally_count(&writer->branches, is_covered);
}

static void write_line(Writer *writer, LineId line)
{
    const Adequacy *adequacy = writer->adequacy;
    bool has_run = nearest_tests_has_line(&adequacy->nearest_tests, line);
    size_t number = 0;
    printf("DA:%u,%d\n", adequacy->site_table.lines.items[line].place.line, has_run);
    tally_count(&writer->lines, has_run);
    if (writer->criterion <= CRITERION_EDGES) {
        LIST_EACH (id, writer->edges, line) {
            const Requirement *edge = &adequacy->requirements.all.items[*id];
            write_branch(writer, line, edge->branch, number++, edge->is_covered);
        }
    } else if (line < adequacy->chains.by_use.count) {
        VEC_EACH (entry, adequacy->chains.by_use.items[line])
            if (criterion_wants(writer->tallies, writer->criterion, entry))
                write_branch(writer, line, 0, number++, chain_is_covered(entry));
    }
}

/* The format has a record a line, and splits a function's at commas. */
static void write_name(const char *name, const char *forbidden)
{
    for (; *name; name++)
        putchar(strchr(forbidden, *name) ? '_' : *name);
    putchar('\n');
}

static void write_functions(Writer *writer, const char *file)
{
    VEC_EACH (function, writer->tallies->functions) {
        const Place *place = &writer->adequacy->site_table.lines.items[function->line].place;
        bool has_run = function->tallies[CRITERION_NODES].covered > 0;
        if (place->file != file || !place->function)
            continue;
        printf("FN:%u,", place->line);
        write_name(place->function, ",\r\n");
        printf("FNDA:%d,", has_run);
        write_name(place->function, ",\r\n");
        tally_count(&writer->functions, has_run);
    }
}

static void write_file(Writer *writer, const char *file, const Ids *order)
{
    const Adequacy *adequacy = writer->adequacy;
    char *path = path_join(adequacy->test_runs.store->root, file);
    writer->lines = writer->branches = writer->functions = (Tally){0};
    fputs("TN:\nSF:", stdout);
    write_name(path, "\r\n");
    write_functions(writer, file);
    VEC_EACH (line, *order)
        if (adequacy->site_table.lines.items[*line].place.file == file &&
            *line < adequacy->line_limit && bits_have(adequacy->has_code, *line))
            write_line(writer, *line);
    printf("FNF:%zu\nFNH:%zu\nBRF:%zu\nBRH:%zu\nLF:%zu\nLH:%zu\nend_of_record\n",
           writer->functions.total, writer->functions.covered, writer->branches.total,
           writer->branches.covered, writer->lines.total, writer->lines.covered);
    free(path);
}

void coverage_print_lcov(const Tallies *tallies, Criterion criterion)
{
    const Adequacy *adequacy = tallies->adequacy;
    const SourceLines *lines = &adequacy->site_table.lines;
    Listings edges = {0};
    VEC_EACH (each, adequacy->requirements.all)
        if (each->criterion == CRITERION_EDGES && each->to)
            VEC_PUSH(edges, (Listing){each->line, each - adequacy->requirements.all.items});
    Writer writer = {tallies, adequacy, criterion, .edges = lists_make(&edges, lines->count)};
    Ids order = source_lines_in_order(lines);
    VEC_EACH (file, tallies->files)
        write_file(&writer, lines->items[file->line].place.file, &order);
    free(order.items);
    lists_free(&writer.edges);
}
