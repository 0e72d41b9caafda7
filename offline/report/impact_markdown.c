/* A review as a comment for a pull request. */
#include <ctype.h>

#include "offline/report/impact.h"
#include "offline/report/review_words.h"

static void print_escaped(const char *text)
{
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        if (iscntrl(*at))
            putchar(' ');
        else if (strchr("&<>`|*_[]\\~!@#$", *at))
            printf("&#%d;", *at);
        else
            putchar(*at);
}

/* Sites make no links or mentions in code. Backticks are easier to read unrendered, but only where
 * nothing in the text could end them, or pass for HTML with a careless renderer. */
static void print_code(const char *text)
{
    bool is_plain = text[0] && !strpbrk(text, "`<|");
    for (const char *at = text; *at; at++)
        is_plain &= !iscntrl((unsigned char)*at);
    if (is_plain) {
        printf("`%s`", text);
        return;
    }
    fputs("<code>", stdout);
    print_escaped(text);
    fputs("</code>", stdout);
}

static void print_place(const Place *place)
{
    char *text = format_text("%s:%u", place->file, place->line);
    print_code(text);
    free(text);
}

static void print_row(const Impact *impact, const Row *row)
{
    static const char *const kinds[] = {[ROW_EDIT] = "edit",
                                        [ROW_BRANCH] = "branch",
                                        [ROW_CHAIN] = "chain",
                                        [ROW_DELETED_CHAIN] = "deleted chain"};
    static const char *const marks[MARK_LIMIT] = {
        [MARK_UNKNOWN] = "",           [MARK_TESTED] = "tested ",
        [MARK_UNSURE] = "unsure ",     [MARK_PENDING] = "untested ",
        [MARK_IN_DOUBT] = "untested ", [MARK_UNTESTED] = "**untested** "};
    RowWords words = row_words(impact, row);
    printf("- %s%s at ", marks[words.mark], kinds[row->kind]);
    print_place(&row->place);
    fputs(": ", stdout);
    print_code(words.subject);
    if (words.remark.tests) {
        printf("; %s", words.remark.lead);
        print_code(words.remark.tests);
        fputs(words.remark.trail, stdout);
    }
    putchar('\n');
    row_words_free(&words);
}

static void print_group(const Impact *impact, const RowGroup *group)
{
    char *tallies = group_tallies_phrase(impact, group);
    fputs("\n### ", stdout);
    if (group->function) {
        print_code(group->function);
        fputs(" at ", stdout);
        print_place(&group->place);
    } else {
        fputs("Further from the edits", stdout);
    }
    printf("%s%s\n%s", tallies[0] ? ": " : "", tallies, group->rows.count ? "\n" : "");
    free(tallies);
    VEC_EACH (row, group->rows)
        print_row(impact, row);
}

static void print_totals(const Review *review)
{
    RowGroup whole = {0};
    VEC_EACH (group, review->groups) {
        whole.lines = tally_sum(whole.lines, group->lines);
        whole.branches = tally_sum(whole.branches, group->branches);
        whole.chains = tally_sum(whole.chains, group->chains);
    }
    size_t functions = review->groups.count - 1;
    char *tallies = group_tallies_phrase(review->impact, &whole);
    printf("## Change impact\n\n%zu edited function%s%s%s\n", functions, plural_ending(functions),
           tallies[0] ? ": " : "", tallies);
    free(tallies);
}

static void print_closing(const Review *review)
{
    const Impact *impact = review->impact;
    Texts closing = review_closing_lines(review), notes = impact_notes(impact);
    fputs("\n---\n\n", stdout);
    VEC_EACH (line, closing)
        printf("- %s\n", *line);
    Ids tests = retesting_tests_of_class(&impact->retesting, TEST_RETESTABLE);
    if (impact->retesting.has_classes)
        printf("- %zu of %zu tests are retestable\n", tests.count,
               impact->retesting.decisions.count);
    VEC_EACH (note, notes) {
        fputs("- note: ", stdout);
        print_code(*note);
        putchar('\n');
    }
    free(tests.items);
    texts_free(&closing);
    texts_free(&notes);
}

void impact_print_markdown(const Impact *impact, size_t top)
{
    Review review = review_make(impact, top);
    print_totals(&review);
    VEC_EACH (group, review.groups)
        if (group->is_shown)
            print_group(impact, group);
    print_closing(&review);
    review_free(&review);
}
