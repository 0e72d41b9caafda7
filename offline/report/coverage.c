#include "offline/report/coverage.h"

#include <assert.h>

#include "offline/report/chains.h"
#include "offline/report/blind_spots.h"
#include "offline/report/native.h"
#include "offline/report/report.h"

typedef struct {
    const Tallies *tallies;
    const Adequacy *adequacy;
    Criterion criterion;
    size_t top, listed;
    JsonStream stream;
    ChainStanding standing; /* of the chains that are being listed */
} Printer;

const ApartName apart_names[APART_LIMIT] = {
    [APART_TEST_CODE] = {"test_code", "test code"},
    [APART_CLEANUP] = {"cleanup", "the compiler's clean-up"},
    [APART_SYSTEM] = {"system", "system headers"}};

Texts adequacy_notes(const Adequacy *adequacy)
{
    Texts notes = {0};
    size_t stale = test_runs_count(&adequacy->test_runs, RUN_STATUS_OTHER_BUILD),
           unusable = adequacy->test_runs.all.count - adequacy->counted_tests - stale;
    if (stale)
        VEC_PUSH(notes, format_text("left out %zu test%s that changes could affect; record again",
                                    stale, plural_ending(stale)));
    if (unusable)
        VEC_PUSH(notes,
                 format_text("left out %zu test%s skipped, obsolete or without a usable trace",
                             unusable, unusable == 1 ? " that is" : "s that are"));
    size_t with_edges_alone =
        adequacy->counted_tests - adequacy->tests_with_pairs - adequacy->native_tests;
    note_native(adequacy->native_tests,
                "only the code that was seen to run counts, with the edges that it proves", &notes);
    if (with_edges_alone > 0)
        VEC_PUSH(notes, format_text("%zu of %zu tests were recorded without def-use, and count "
                                    "for nodes and edges alone",
                                    with_edges_alone, adequacy->counted_tests));
    if (adequacy->unforeseen)
        VEC_PUSH(notes, format_text("the tests ran %zu chain%s that the static analysis did not "
                                    "foresee; they are counted",
                                    adequacy->unforeseen, plural_ending(adequacy->unforeseen)));
    if (adequacy->optimised_functions)
        VEC_PUSH(notes, optimised_note(adequacy->optimised_functions));
    blind_spots_list(&adequacy->blind_spots, adequacy->blind_spots.all.count, &notes);
    return notes;
}

const char *const nearness_phrases[NEAR_NONE] = {
    [NEAR_BOTH] = "uses this definition elsewhere, and runs the use",
    [NEAR_DEFINITION] = "uses this definition elsewhere",
    [NEAR_DEFINING_LINE] = "runs the definition",
    [NEAR_USE] = "runs the use"};

char *nearest_phrase(Nearest nearest, const char *test_name)
{
    assert(nearest.nearness < NEAR_NONE);
    return format_text("nearest test: %s, which %s", test_name, nearness_phrases[nearest.nearness]);
}

static const Place *place_of(const Adequacy *adequacy, LineId line)
{
    return &adequacy->site_table.lines.items[line].place;
}

static const char *test_name(const Adequacy *adequacy, uint32_t test)
{
    return adequacy->test_runs.all.items[test].name;
}

static void print_tally(Tally tally)
{
    /* Rounding up would show 100% for what is not. */
    printf("%5.1f%% %8zu of %-8zu ", (double)(int)(tally_percent(tally) * 10) / 10, tally.covered,
           tally.total);
}

static void end_row(Tally tally)
{
    if (tally.unsure > 0)
        printf(" (and %zu unsure)", tally.unsure);
    putchar('\n');
}

static void print_criterion(const Tallies *tallies, Criterion criterion)
{
    const Adequacy *adequacy = tallies->adequacy;
    if (!adequacy_measures(adequacy, criterion)) {
        printf("%-28s%s\n", "  not measured", criterion_names[criterion]);
        return;
    }
    print_tally(tallies->totals[criterion]);
    printf("%s%s", criterion_names[criterion],
           criterion != CRITERION_DU_PATHS                        ? ""
           : adequacy->tests_with_paths < adequacy->counted_tests ? " (needs --record paths)"
           : tallies->bounded_paths                               ? " (an upper bound)"
                                                                  : "");
    end_row(tallies->totals[criterion]);
}

static void print_apart(const Tallies *tallies)
{
    const char *heading = "\nall-nodes, counted apart:\n";
    for (ApartKind kind = APART_TEST_CODE; kind < APART_LIMIT; kind++) {
        if (tallies->apart[kind].total == 0)
            continue;
        fputs(heading, stdout);
        heading = "";
        print_tally(tallies->apart[kind]);
        fputs(apart_names[kind].words, stdout);
        end_row(tallies->apart[kind]);
    }
}

static const char *shortfall_label(Certainty certainty)
{
    return certainty == COVERED_MAYBE ? "unsure: " : "not covered: ";
}

static void print_uncovered(void *context, LineId use, const ChainEntry *entry)
{
    Printer *printer = context;
    const Adequacy *adequacy = printer->adequacy;
    if (chain_standing(entry, chain_is_covered(entry)) != printer->standing ||
        !criterion_wants(printer->tallies, printer->criterion, entry) ||
        printer->listed++ >= printer->top)
        return;
    Chain chain = chain_table_chain(&adequacy->chains, use, entry);
    Nearest nearest = nearest_tests_find(&adequacy->nearest_tests, use, entry);
    chain_print_text(adequacy->chains.lines, &chain,
                     shortfall_label(adequacy_of_chain(adequacy, use, entry)));
    if (printer->standing == STANDING_POSSIBLE)
        printf(" (%s)", standing_names[STANDING_POSSIBLE]);
    if (nearest.nearness != NEAR_NONE) {
        char *phrase = nearest_phrase(nearest, test_name(adequacy, nearest.test));
        printf("; %s", phrase);
        free(phrase);
    }
    putchar('\n');
}

static int compare_requirements(const void *left, const void *right, void *context)
{
    const Adequacy *adequacy = context;
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    const Requirement *all = adequacy->requirements.all.items;
    int order = source_lines_compare(&adequacy->site_table.lines, all[a].line, all[b].line);
    return order ? order : compare_numbers(a, b);
}

/* The numbers of the criterion's own requirements that are not met, in the order of the source. */
static Ids list_missed(const Adequacy *adequacy, Criterion criterion)
{
    Ids missed = {0};
    VEC_EACH (requirement, adequacy->requirements.all)
        if (requirement->criterion == criterion && !requirement->is_covered && !requirement->apart)
            VEC_PUSH(missed, requirement - adequacy->requirements.all.items);
    if (missed.count > 0)
        qsort_r(missed.items, missed.count, sizeof *missed.items, compare_requirements,
                (void *)adequacy);
    return missed;
}

static void print_missed(Printer *printer)
{
    const Adequacy *adequacy = printer->adequacy;
    Ids missed = list_missed(adequacy, printer->criterion);
    VEC_EACH (id, missed) {
        const Requirement *requirement = &adequacy->requirements.all.items[*id];
        const Place *place = place_of(adequacy, requirement->line);
        if (printer->listed++ >= printer->top)
            continue;
        printf("%s:%u: %s", place->file, place->line,
               shortfall_label(adequacy_of_requirement(adequacy, requirement)));
        if (requirement->variable) {
            printf("a path of %s", requirement->variable);
            print_other_line(stdout, " from ", place_of(adequacy, requirement->from), place);
        } else {
            fputs(printer->criterion == CRITERION_NODES ? "a block"
                  : requirement->to                     ? "the edge"
                                                        : "the function",
                  stdout);
        }
        if (requirement->to)
            print_other_line(stdout, " going to ", place_of(adequacy, requirement->to), place);
        putchar('\n');
    }
    free(missed.items);
}

void coverage_print_text(const Tallies *tallies, Criterion criterion, bool by_function, size_t top)
{
    const Adequacy *adequacy = tallies->adequacy;
    Printer printer = {tallies, adequacy, criterion, .top = top};
    for (Criterion each = 0; each < CRITERION_LIMIT; each++)
        print_criterion(tallies, each);
    print_apart(tallies);
    printf("\n%s by %s:\n", criterion_names[criterion], by_function ? "function" : "file");
    VEC_EACH (part, by_function ? tallies->functions : tallies->files) {
        const Place *place = place_of(adequacy, part->line);
        print_tally(part->tallies[criterion]);
        if (by_function)
            printf("%s (%s:%u)", place->function ? place->function : "?", place->file, place->line);
        else
            fputs(place->file, stdout);
        end_row(part->tallies[criterion]);
    }
    if (tallies->totals[criterion].covered < tallies->totals[criterion].total)
        putchar('\n');
    for (printer.standing = STANDING_CERTAIN;
         criterion > CRITERION_EDGES && printer.standing < STANDING_LIMIT; printer.standing++)
        chain_table_visit(&adequacy->chains, print_uncovered, &printer);
    print_missed(&printer);
    if (printer.listed > top)
        printf("and %zu more; --top 0 lists all\n", printer.listed - top);
}

json_t *json_tally(Tally tally)
{
    return checked(json_pack("{sI sI so*}", "covered", (json_int_t)tally.covered, "total",
                             (json_int_t)tally.total, "unsure",
                             tally.unsure ? json_integer((json_int_t)tally.unsure) : NULL));
}

json_t *json_tallies(const Adequacy *adequacy, const Tally tallies[CRITERION_LIMIT])
{
    json_t *object = checked(json_object());
    for (Criterion each = 0; each < CRITERION_LIMIT; each++) {
        json_t *tally = json_tally(tallies[each]);
        if (!adequacy_measures(adequacy, each))
            json_object_set_new(tally, "measured", json_false());
        json_object_set_new(object, criterion_names[each], tally);
    }
    return object;
}

static json_t *json_apart(const Tallies *tallies)
{
    json_t *object = checked(json_object());
    for (ApartKind kind = APART_TEST_CODE; kind < APART_LIMIT; kind++)
        json_object_set_new(object, apart_names[kind].key, json_tally(tallies->apart[kind]));
    return object;
}

static json_t *json_parts(const Adequacy *adequacy, const Parts *parts, bool are_files)
{
    json_t *array = checked(json_array());
    VEC_EACH (part, *parts) {
        const Place *place = place_of(adequacy, part->line);
        json_t *object =
            are_files ? json_pack("{so}", "file", json_text(place->file)) : json_line_place(place);
        json_object_set_new(object, "criteria", json_tallies(adequacy, part->tallies));
        json_array_append_new(array, object);
    }
    return array;
}

static json_t *json_missed(const Adequacy *adequacy, Criterion criterion)
{
    json_t *array = checked(json_array());
    Ids missed = list_missed(adequacy, criterion);
    VEC_EACH (id, missed) {
        const Requirement *each = &adequacy->requirements.all.items[*id];
        json_array_append_new(
            array,
            json_pack(
                "{so so* so* so* so*}", "at", json_line_place(place_of(adequacy, each->line)), "to",
                each->to ? json_line_place(place_of(adequacy, each->to)) : NULL, "variable",
                each->variable ? json_text(each->variable) : NULL, "def",
                each->variable ? json_line_place(place_of(adequacy, each->from)) : NULL, "unsure",
                adequacy_of_requirement(adequacy, each) == COVERED_MAYBE ? json_true() : NULL));
    }
    free(missed.items);
    return array;
}

static void stream_entry(void *context, LineId use, const ChainEntry *entry)
{
    Printer *printer = context;
    const Adequacy *adequacy = printer->adequacy;
    if (chain_standing(entry, chain_is_covered(entry)) != printer->standing ||
        !criterion_wants(printer->tallies, printer->criterion, entry))
        return;
    Nearest nearest = chain_is_covered(entry)
                          ? (Nearest){NEAR_BOTH, entry->first_test}
                          : nearest_tests_find(&adequacy->nearest_tests, use, entry);
    char *more = format_text(
        ",\"%s\":%s%s", chain_is_covered(entry) ? "test" : "nearest",
        stream_text(&printer->stream,
                    nearest.nearness == NEAR_NONE ? NULL : test_name(adequacy, nearest.test)),
        adequacy_of_chain(adequacy, use, entry) == COVERED_MAYBE ? ",\"unsure\":true" : "");
    stream_chain(&printer->stream, &adequacy->chains, use, entry, more);
    free(more);
}

void coverage_print_json(const Tallies *tallies, Criterion criterion)
{
    const Adequacy *adequacy = tallies->adequacy;
    Printer printer = {.tallies = tallies, .adequacy = adequacy, .criterion = criterion};
    stream_init(&printer.stream);
    Texts notes = adequacy_notes(adequacy);
    json_t *report = json_report();
    json_object_update_new(
        report,
        json_pack(
            "{ss sf sI so so sI sI so so so}", "criterion", criterion_names[criterion], "percent",
            tally_percent(tallies->totals[criterion]), "tests", (json_int_t)adequacy->counted_tests,
            "notes", json_texts(&notes), "criteria", json_tallies(adequacy, tallies->totals),
            "bounded_paths", (json_int_t)tallies->bounded_paths, "unforeseen",
            (json_int_t)adequacy->unforeseen, "files", json_parts(adequacy, &tallies->files, true),
            "functions", json_parts(adequacy, &tallies->functions, false), "missed",
            json_missed(adequacy, criterion)));
    json_object_set_new(report, "apart", json_apart(tallies));
    stream_open(&printer.stream, report);
    for (printer.standing = 0; printer.standing < STANDING_LIMIT; printer.standing++) {
        if (printer.standing != STANDING_POSSIBLE)
            stream_open_array(&printer.stream,
                              printer.standing == STANDING_SEEN ? "covered" : "uncovered");
        chain_table_visit(&adequacy->chains, stream_entry, &printer);
        if (printer.standing != STANDING_CERTAIN)
            stream_close_array(&printer.stream);
    }
    stream_free(&printer.stream);
    texts_free(&notes);
}
