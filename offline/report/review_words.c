#include "offline/report/review_words.h"

#include "offline/base/hash.h"
#include "offline/report/coverage.h"
#include "offline/report/impact.h"

enum {
    MAX_NAMED_TESTS = 3,
    /* Further names are counted once a list is this long. */
    NAMES_WIDTH = 40,
    MAX_NAMED_EDITS = 3
};

/* Frees `more`. */
static void append(char **text, const char *separator, char *more)
{
    char *joined = format_text("%s%s%s", *text, (*text)[0] ? separator : "", more);
    free(*text);
    free(more);
    *text = joined;
}

char *test_names_phrase(const Impact *impact, const Ids *tests, size_t most)
{
    char *text;
    size_t size, named = 0;
    FILE *stream = checked(open_memstream(&text, &size));
    for (; named < lesser(tests->count, most); named++)
        fprintf(stream, "%s%s", named ? ", " : "",
                retesting_name(&impact->retesting, tests->items[named]));
    if (named < tests->count)
        fprintf(stream, " and %zu more", tests->count - named);
    fclose(stream);
    return checked(text);
}

static char *few_names(const Impact *impact, const Ids *tests)
{
    size_t named = 1, width = strlen(retesting_name(&impact->retesting, tests->items[0]));
    while (named < lesser(tests->count, MAX_NAMED_TESTS) &&
           (width += strlen(retesting_name(&impact->retesting, tests->items[named]))) <=
               NAMES_WIDTH)
        named++;
    return test_names_phrase(impact, tests, named);
}

static Remark remark_on_test(const Impact *impact, const char *lead, uint32_t test, char *trail)
{
    return (Remark){lead, copy_text(retesting_name(&impact->retesting, test)), trail};
}

char *remark_phrase(const Remark *remark)
{
    return remark->tests ? format_text("%s%s%s", remark->lead, remark->tests, remark->trail)
                         : copy_text("");
}

static Remark remark_on_chain(const Impact *impact, const AffectedChain *chain)
{
    if (chain->tests)
        return (Remark){
            "covered by ", few_names(impact, chain->tests),
            impact_lacks_test(impact, chain)
                ? format_text(", on %zu of its %zu paths", chain->paths.covered, chain->paths.total)
                : copy_text("")};
    if (chain->native_test != NO_ID)
        return remark_on_test(impact, "", chain->native_test, copy_text(" may cover it"));
    if (impact->has_pairs && chain->pending_test != NO_ID)
        return remark_on_test(impact, "", chain->pending_test,
                              copy_text(" may cover it once it is recorded again"));
    Nearest nearest =
        nearest_tests_find(&impact->retesting.nearest_tests, chain->use, &chain->entry);
    if (!impact->has_pairs || nearest.nearness == NEAR_NONE)
        return (Remark){0};
    return remark_on_test(impact, "nearest test: ", nearest.test,
                          format_text(", which %s", nearness_phrases[nearest.nearness]));
}

RowWords chain_words(const Impact *impact, const AffectedChain *chain)
{
    bool is_possible = affected_standing(chain) == STANDING_POSSIBLE;
    Mark mark = !impact_lacks_test(impact, chain) ? (chain->tests                  ? MARK_TESTED
                                                     : chain->native_test != NO_ID ? MARK_UNSURE
                                                                                   : MARK_UNKNOWN)
                : chain->pending_test != NO_ID    ? MARK_PENDING
                                                  : MARK_UNTESTED;
    Chain ends = chain_table_chain(&impact->affected, chain->use, &chain->entry);
    char *subject = chain_phrase(impact_lines(impact), &ends);
    append(&subject, " ",
           format_text("[%s%s%s]", cause_names[chain->entry.impact.cause], is_possible ? ", " : "",
                       is_possible ? standing_names[STANDING_POSSIBLE] : ""));
    return (RowWords){mark, subject, remark_on_chain(impact, chain)};
}

static Remark remark_on_change(const Impact *impact, const Row *row)
{
    const Change *change = row->change;
    const char *verb = row->kind == ROW_EDIT ? "run" : "take";
    if (change->exercise == EXERCISE_TESTED)
        return (Remark){row->kind == ROW_EDIT ? "run by " : "taken by ",
                        few_names(impact, &change->tests), copy_text("")};
    if (change->exercise != EXERCISE_NONE)
        return remark_on_test(
            impact, "", change->tests.items[0],
            format_text(" may %s it%s", verb,
                        change->exercise == EXERCISE_PENDING ? " once it is recorded again" : ""));
    if (change->nearest == NO_ID)
        return (Remark){0};
    const Place *last = source_lines_place(impact_lines(impact), change->nearest_line);
    char *trail = last->file != row->place.file ? copy_text(", which runs a caller")
                  : last->line != row->place.line
                      ? format_text(", which runs line %u", last->line)
                      : copy_text(row->kind == ROW_EDIT ? ", which runs the rest of the line"
                                                        : ", which goes another way");
    return remark_on_test(impact, "nearest test: ", change->nearest, trail);
}

static bool is_on_line_of(const Edit *edit, const Edit *first)
{
    return edit->place.line == first->place.line &&
           strcmp(edit->place.file, first->place.file) == 0;
}

/* Edits of edges are named only where a line has no others. */
static char *describe_edits(const Edits *edits, const Edit *first)
{
    char *text = copy_text("");
    size_t count = 0;
    for (const Edit *edit = first;
         edit < edits->all.items + edits->all.count && is_on_line_of(edit, first); edit++)
        if (edit->is_in_older_build == first->is_in_older_build &&
            edit_is_of_edge(edit) == edit_is_of_edge(first) && count++ < MAX_NAMED_EDITS)
            append(&text, ", ", edit_change_phrase(edit));
    if (count > MAX_NAMED_EDITS)
        append(&text, " ", format_text("and %zu more", count - MAX_NAMED_EDITS));
    if (first->is_in_older_build)
        append(&text, " ", copy_text(OLD_LINE_REMARK));
    return text;
}

static char *describe_lines(const Impact *impact, const Row *row)
{
    if (row->change && row->change->is_beside_deletion && !row->edit && !row->last_line)
        return copy_text("code next to this line deleted");
    const char *change = !row->change                      ? "of the old build deleted"
                         : row->change->is_in_new_function ? "inserted"
                                                           : "changed";
    return row->last_line ? format_text("lines %u-%u %s", row->place.line, row->last_line, change)
           : row->edit    ? describe_edits(&impact->edits, row->edit)
                          : format_text("line %s", change);
}

static char *describe_branch(const Impact *impact, const Row *row)
{
    const Place *to = source_lines_place(impact_lines(impact), row->change->to);
    return !to->file                     ? copy_text("going to other code")
           : to->file != row->place.file ? format_text("going to %s:%u", to->file, to->line)
                                         : format_text("going to line %u", to->line);
}

static RowWords plain_words(const Impact *impact, const Row *row)
{
    static const Mark marks[EXERCISE_LIMIT] = {[EXERCISE_NONE] = MARK_UNTESTED,
                                               [EXERCISE_PENDING] = MARK_PENDING,
                                               [EXERCISE_UNSURE] = MARK_UNSURE,
                                               [EXERCISE_TESTED] = MARK_TESTED};
    if (row->kind == ROW_CHAIN)
        return chain_words(impact, row->chain);
    if (row->kind == ROW_DELETED_CHAIN)
        return (RowWords){.subject = chain_phrase(impact->deleted.lines, &row->deleted)};
    char *subject =
        row->kind == ROW_EDIT ? describe_lines(impact, row) : describe_branch(impact, row);
    return row->change && impact->has_runs
               ? (RowWords){marks[row->change->exercise], subject, remark_on_change(impact, row)}
               : (RowWords){.subject = subject};
}

RowWords row_words(const Impact *impact, const Row *row)
{
    RowWords words = plain_words(impact, row);
    words.mark = words.mark == MARK_UNTESTED && row->is_in_doubt ? MARK_IN_DOUBT : words.mark;
    return words;
}

void row_words_free(RowWords *words)
{
    free(words->subject);
    free(words->remark.tests);
    free(words->remark.trail);
}

char *group_tallies_phrase(const Impact *impact, const RowGroup *group)
{
    const struct {
        Tally tally;
        const char *one, *several;
        bool is_measured;
    } parts[] = {{group->lines, "line", "lines", impact->has_runs},
                 {group->branches, "branch", "branches", impact->has_runs},
                 {group->chains, "chain", "chains", impact->has_pairs}};
    char *text = copy_text("");
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        Tally tally = parts[i].tally;
        const char *noun =
            tally.total == 1 && !parts[i].is_measured ? parts[i].one : parts[i].several;
        if (tally.total > 0)
            append(&text, ", ",
                   parts[i].is_measured
                       ? format_text("%zu of %zu %s tested", tally.covered, tally.total, noun)
                       : format_text("%zu %s", tally.total, noun));
    }
    return text;
}

static char *describe_apart(const ApartChanges *apart)
{
    char *text = copy_text("");
    for (ApartKind kind = APART_TEST_CODE; kind < APART_LIMIT; kind++)
        if (apart->counts[kind] > 0)
            append(&text, ", ",
                   format_text("%zu changed function%s of %s", apart->counts[kind],
                               plural_ending(apart->counts[kind]), apart_names[kind].words));
    return text;
}

static char *describe_reach(const Impact *impact)
{
    Map seen = {0};
    size_t functions = 0, files = 0, count = impact->chains.count;
    Bits *is_counted = bits_new(impact_lines(impact)->count);
    VEC_EACH (chain, impact->chains) {
        const Place *use = source_lines_place(impact_lines(impact), chain->use);
        if (bits_have(is_counted, chain->use))
            continue;
        bits_add(is_counted, chain->use);
        files += map_add(&seen, (uintptr_t)use->file, 0);
        functions +=
            map_add(&seen, (uintptr_t)use->file, hash_text(use->function ? use->function : "").low);
    }
    map_free(&seen);
    free(is_counted);
    uint32_t depth = impact->options.depth,
             farthest =
                 depth || !count ? depth : impact->chains.items[count - 1].entry.impact.distance;
    char *text = count
                     ? format_text("the change reaches %zu chain%s in %zu function%s of %zu file%s",
                                   count, plural_ending(count), functions, plural_ending(functions),
                                   files, plural_ending(files))
                     : copy_text("the change reaches no chain");
    if (farthest && count)
        append(&text, " ",
               format_text("within %u dependence%s", farthest, plural_ending(farthest)));
    if (depth && count)
        append(&text, "; ", format_text("--depth %u goes further", depth + 1));
    return text;
}

Texts review_closing_lines(const Review *review)
{
    const Impact *impact = review->impact;
    Texts lines = {0};
    char *omitted = copy_text(""), *apart = describe_apart(&impact->apart);
    if (review->omitted_functions)
        append(&omitted, "",
               format_text("%zu more edited function%s", review->omitted_functions,
                           plural_ending(review->omitted_functions)));
    if (review->omitted_rows)
        append(&omitted, " and ",
               format_text("%zu more row%s", review->omitted_rows,
                           plural_ending(review->omitted_rows)));
    if (omitted[0])
        VEC_PUSH(lines, format_text("and %s; --top 0 lists all", omitted));
    if (review->groups.count > 1 || impact->chains.count > 0)
        VEC_PUSH(lines, describe_reach(impact));
    else if (impact->revisions->all.count > 0)
        VEC_PUSH(lines, copy_text("no line in scope has changed"));
    if (apart[0])
        VEC_PUSH(lines, format_text("counted apart: %s", apart));
    free(omitted);
    free(apart);
    return lines;
}
