#include "offline/report/coverage.h"
#include "offline/report/html/page.h"
#include "offline/report/html/places.h"

typedef struct {
    const Adequacy *adequacy;
    Sources sources;
    json_t *uncovered;
    Tally *by_line;
} Builder;

static void add_chain(void *context, LineId use, const ChainEntry *entry)
{
    Builder *builder = context;
    const Adequacy *adequacy = builder->adequacy;
    Certainty certainty = adequacy_of_chain(adequacy, use, entry);
    if (certainty == COVERED_MAYBE || !adequacy_measures(adequacy, CRITERION_USES))
        return;
    tally_count(&builder->by_line[use], certainty == COVERED_YES);
    if (certainty == COVERED_YES || json_array_size(builder->uncovered) == MAX_LISTED)
        return;
    json_t *chain = page_chain(&builder->sources, &adequacy->chains, use, entry);
    Nearest nearest = nearest_tests_find(&adequacy->nearest_tests, use, entry);
    if (nearest.nearness != NEAR_NONE) {
        char *phrase = nearest_phrase(nearest, adequacy->test_runs.all.items[nearest.test].name);
        json_object_set_new(chain, "remark", json_text(phrase));
        free(phrase);
    }
    json_array_append_new(builder->uncovered, chain);
}

/* [file, line, covered, total] for each line with a use; chains that are unsure are left out. */
static json_t *json_lines(Builder *builder)
{
    const SourceLines *lines = &builder->adequacy->site_table.lines;
    json_t *array = json_array();
    for (LineId id = 0; id < lines->count; id++) {
        Tally tally = builder->by_line[id];
        if (tally.total == 0)
            continue;
        json_t *line = page_line(&builder->sources, lines, id);
        json_array_append_new(line, json_integer((json_int_t)tally.covered));
        json_array_append_new(line, json_integer((json_int_t)tally.total));
        json_array_append_new(array, line);
    }
    return array;
}

static json_t *json_parts(Builder *builder, const Parts *parts)
{
    const SourceLines *lines = &builder->adequacy->site_table.lines;
    json_t *array = json_array();
    VEC_EACH (part, *parts)
        json_array_append_new(
            array, json_pack("{so so so}", "use", page_line(&builder->sources, lines, part->line),
                             "function", json_text(lines->items[part->line].place.function),
                             "criteria", json_tallies(builder->adequacy, part->tallies)));
    return array;
}

json_t *page_coverage(const Adequacy *adequacy)
{
    Builder builder = {.adequacy = adequacy,
                       .uncovered = json_array(),
                       .by_line = allocate(adequacy->site_table.lines.count, sizeof(Tally))};
    sources_init(&builder.sources, adequacy->test_runs.store);
    Tallies tallies;
    Texts notes = adequacy_notes(adequacy);
    tallies_count(&tallies, adequacy);
    chain_table_visit(&adequacy->chains, add_chain, &builder);
    json_t *view = checked(json_pack("{so so so so so so}", "notes", json_texts(&notes), "criteria",
                                     json_tallies(adequacy, tallies.totals), "uncovered",
                                     builder.uncovered, "lines", json_lines(&builder), "by_file",
                                     json_parts(&builder, &tallies.files), "by_function",
                                     json_parts(&builder, &tallies.functions)));
    json_object_set_new(view, "files", page_files(&builder.sources));
    tallies_free(&tallies);
    texts_free(&notes);
    sources_free(&builder.sources);
    free(builder.by_line);
    return view;
}
