/* A review as a compiler's messages. */
#include "offline/report/impact.h"
#include "offline/report/review_words.h"

enum {
    MAX_CLASSED_TESTS = 4
};

static const char *level_of(Mark mark)
{
    return mark == MARK_UNTESTED ? "warning: " : mark >= MARK_PENDING ? "note: " : "";
}

char *row_sentence(RowKind kind, const RowWords *words)
{
    static const char *const labels[][2] = {
        [ROW_EDIT] = {"edit", "untested edit"},
        [ROW_BRANCH] = {"branch", "untested branch"},
        [ROW_CHAIN] = {"affected", "changed but untested"},
        [ROW_DELETED_CHAIN] = {"deleted, in the old build", NULL}};
    char *remark = remark_phrase(&words->remark),
         *sentence = format_text("%s: %s%s%s", labels[kind][words->mark >= MARK_PENDING],
                                 words->subject, remark[0] ? "; " : "", remark);
    free(remark);
    return sentence;
}

static void print_slice(const Impact *impact, const AffectedChain *chain)
{
    const SourceLine *lines = impact_lines(impact)->items;
    const Place *last = &lines[chain->use].place;
    Ids slice = impact_slice(impact, chain);
    if (slice.count > 0)
        printf("%s:%u: note: slice:", last->file, last->line);
    for (size_t i = 0; i < slice.count; i++) {
        const Place *first = &lines[slice.items[i]].place;
        bool is_elsewhere = first->file != last->file;
        printf("%s %s%s%u", i ? "," : "", is_elsewhere ? first->file : "", is_elsewhere ? ":" : "",
               first->line);
        for (last = first; i + 1 < slice.count &&
                           lines[slice.items[i + 1]].place.file == first->file &&
                           lines[slice.items[i + 1]].place.line == last->line + 1;)
            last = &lines[slice.items[++i]].place;
        if (last != first)
            printf("-%u", last->line);
    }
    if (slice.count > 0)
        putchar('\n');
    free(slice.items);
}

static void print_rows(const Impact *impact, const RowGroup *group, Mark least)
{
    VEC_EACH (row, group->rows) {
        RowWords words = row_words(impact, row);
        char *sentence = row_sentence(row->kind, &words);
        if (words.mark >= least)
            printf("%s:%u: %s%s\n", row->place.file, row->place.line, level_of(words.mark),
                   sentence);
        if (row->has_slice)
            print_slice(impact, row->chain);
        free(sentence);
        row_words_free(&words);
    }
}

void impact_print_untested(const Impact *impact, size_t top)
{
    Review review = review_make(impact, top);
    VEC_EACH (group, review.groups)
        print_rows(impact, group, MARK_PENDING);
    review_free(&review);
}

static void print_group(const Impact *impact, const RowGroup *group)
{
    char *tallies = group_tallies_phrase(impact, group);
    if (group->function)
        printf("%s:%u: in %s", group->place.file, group->place.line, group->function);
    else
        fputs("further from the edits", stdout);
    printf("%s%s\n", tallies[0] ? ": " : "", tallies);
    free(tallies);
    print_rows(impact, group, MARK_UNKNOWN);
}

void impact_print_text(const Impact *impact, size_t top)
{
    Review review = review_make(impact, top);
    VEC_EACH (group, review.groups)
        if (group->is_shown)
            print_group(impact, group);
    Texts closing = review_closing_lines(&review);
    VEC_EACH (line, closing)
        puts(*line);
    texts_free(&closing);
    review_free(&review);
    for (TestClass each = 0; each < TEST_CLASS_LIMIT; each++) {
        Ids tests = retesting_tests_of_class(&impact->retesting, each);
        char *names =
            test_names_phrase(impact, &tests, top == REVIEW_TWO_SCREENS ? MAX_CLASSED_TESTS : top);
        if (tests.count > 0)
            printf("%s tests: %s\n", test_class_names[each], names);
        free(names);
        free(tests.items);
    }
}
