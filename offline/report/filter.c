#include "offline/report/filter.h"

#include <assert.h>
#include <ctype.h>
#include <string.h>

#include "offline/base/hash.h"
#include "offline/base/map.h"
#include "offline/base/ranges.h"
#include "offline/suite/filter_syntax.h"

const char *const format_names[] = {[FORMAT_TEXT] = "text",
                                    [FORMAT_JSON] = "json",
                                    [FORMAT_SARIF] = "sarif",
                                    [FORMAT_LCOV] = "lcov",
                                    [FORMAT_MARKDOWN] = "markdown",
                                    [FORMAT_NUL] = "nul",
                                    [FORMAT_CTEST] = "ctest",
                                    [FORMAT_GTEST] = "gtest",
                                    [FORMAT_CATCH2] = "catch2",
                                    [FORMAT_MESON] = "meson",
                                    [FORMAT_AUTOMAKE] = "automake",
                                    [FORMAT_DOCTEST] = "doctest",
                                    [FORMAT_BOOST_TEST] = "boost-test",
                                    [FORMAT_CRITERION] = "criterion",
                                    [FORMAT_CHECK] = "check"};

enum {
    /* Linux takes 128 KB in one argument. */
    ARGUMENT_BYTES = 120000,
    /* CTest compiles its pattern into 64 KB, where an alternative and an escape cost extra. */
    CTEST_PROGRAM_BYTES = 64000,
    CTEST_ALTERNATIVE_BYTES = 14,
    CTEST_ESCAPE_BYTES = 8,
    /* make hands its arguments down twice over, with more escapes each time. */
    MAKE_ARGUMENT_BYTES = 30000,
    LONGEST_PIECE = 256,
    /* Criterion keeps the open alternatives in an array of 100, which it does not check. */
    CRITERION_GROUP = 20
};

typedef struct {
    char *(*pattern)(NamePiece piece);
    const char *separator, *nothing;
    size_t room, alternative_cost, escape_cost;
    size_t group; /* at most so many alternatives go into one @( ); 0 if it has no such groups */
} Syntax;

static const Syntax syntaxes[] = {
    [FORMAT_CTEST] = {ctest_pattern, "|", "^$", CTEST_PROGRAM_BYTES, CTEST_ALTERNATIVE_BYTES,
                      CTEST_ESCAPE_BYTES},
    [FORMAT_GTEST] = {gtest_pattern, ":", "-*", ARGUMENT_BYTES, 1, 0},
    [FORMAT_CATCH2] = {catch2_pattern, ",", "~*", ARGUMENT_BYTES, 1, 0},
    [FORMAT_DOCTEST] = {doctest_pattern, ",", NOTHING_SELECTED, ARGUMENT_BYTES, 1, 0},
    [FORMAT_BOOST_TEST] = {boost_test_pattern, ":", "!*", ARGUMENT_BYTES, 1, 0},
    [FORMAT_CRITERION] = {criterion_pattern, "|", NOTHING_SELECTED, ARGUMENT_BYTES, 2, 0,
                          CRITERION_GROUP}};

static int compare_entries(const void *left, const void *right)
{
    return strcmp(((const FilterEntry *)left)->name, ((const FilterEntry *)right)->name);
}

static size_t shared_length(const char *a, const char *b)
{
    size_t length = 0;
    while (a[length] && a[length] == b[length])
        length++;
    return length;
}

/* For each of the sorted entries, how much of its start an unwanted name shares. */
static size_t *shared_with_unwanted(const FilterEntries *entries)
{
    size_t *shared = allocate(entries->count, sizeof *shared);
    const char *before = "", *after = "";
    for (size_t i = 0, k = entries->count; k-- > 0; i++) {
        before = entries->items[i].is_wanted ? before : entries->items[i].name;
        after = entries->items[k].is_wanted ? after : entries->items[k].name;
        shared[i] = greater(shared[i], shared_length(entries->items[i].name, before));
        shared[k] = greater(shared[k], shared_length(entries->items[k].name, after));
    }
    return shared;
}

/* The start of a name that no unwanted one has, cut to its last `longest` bytes. */
static NamePiece telling_piece(const char *name, size_t shared, size_t longest)
{
    size_t end = shared + (name[shared] != '\0');
    while ((name[end] & 0xC0) == 0x80)
        end++;
    size_t start = end - lesser(end, longest);
    while ((name[start] & 0xC0) == 0x80)
        start++;
    return (NamePiece){name + start, end - start, start == 0, !name[shared] && longest > 0};
}

/* Whole names if `shared` is NULL. False, with no patterns, if they do not fit. */
static bool make_patterns(const Syntax *syntax, const FilterEntries *entries, const size_t *shared,
                          size_t longest, Texts *patterns)
{
    Map known = {0};
    size_t cost = 0;
    for (size_t i = 0; i < entries->count && cost <= syntax->room; i++) {
        const char *name = entries->items[i].name;
        if (!entries->items[i].is_wanted)
            continue;
        char *pattern = syntax->pattern(shared ? telling_piece(name, shared[i], longest)
                                               : (NamePiece){name, strlen(name), true, true});
        if (map_get_text(&known, pattern)) {
            free(pattern);
            continue;
        }
        map_put_text(&known, pattern, true);
        VEC_PUSH(*patterns, pattern);
        cost += syntax->alternative_cost;
        for (const char *at = pattern; *at; at++)
            cost += 1 + (*at == '\\') * syntax->escape_cost;
    }
    map_free(&known);
    if (cost > syntax->room)
        texts_free(patterns);
    return cost <= syntax->room;
}

static void print_alternatives(const Syntax *syntax, char *const *patterns, size_t count)
{
    bool is_group = syntax->group && count > 1;
    size_t step = 1;
    while (is_group && step * syntax->group < count)
        step *= syntax->group;
    fputs(is_group ? "@(" : "", stdout);
    for (size_t i = 0; i < count; i += step) {
        fputs(i ? syntax->separator : "", stdout);
        if (step > 1)
            print_alternatives(syntax, patterns + i, lesser(step, count - i));
        else
            fputs(patterns[i], stdout);
    }
    fputs(is_group ? ")" : "", stdout);
}

static void print_patterns(const Syntax *syntax, const FilterEntries *entries, const char *ending)
{
    Texts patterns = {0};
    if (!make_patterns(syntax, entries, NULL, 0, &patterns)) {
        size_t *shared = shared_with_unwanted(entries), longest = LONGEST_PIECE;
        while (!make_patterns(syntax, entries, shared, longest, &patterns))
            longest -= 1 + longest / 8;
        free(shared);
        fputs(
            "the names are too long for one argument, so the filter has parts of them and may run "
            "a few more tests\n",
            stderr);
    }
    print_alternatives(syntax, patterns.items, patterns.count);
    puts(patterns.count ? ending : syntax->nothing);
    texts_free(&patterns);
}

static void print_meson_words(const FilterEntries *entries)
{
    const char *last = NULL;
    VEC_EACH (entry, *entries) {
        if (!entry->is_wanted || (last && strcmp(last, entry->name) == 0))
            continue;
        char *word = meson_word(entry->name);
        puts(word);
        free(word);
        last = entry->name;
    }
    if (!last)
        puts("--suite=" NOTHING_SELECTED);
}

/* Check takes one case at a time, so this is a line for each. */
static bool print_check_lines(const FilterEntries *entries, Error *error)
{
    VEC_EACH (entry, *entries) {
        if (!entry->is_wanted)
            continue;
        char *line = check_line(entry->name);
        if (!line)
            return FAIL(error, "\"%s\" is no case of a Check program; give --check BINARY",
                        entry->name);
        puts(line);
        free(line);
    }
    return true;
}

/* Automake's harness puts names into shell commands as they are. */
static bool is_inert(const char *name)
{
    while (isalnum((unsigned char)*name) || *name & 0x80 || (*name && strchr("_./+-@", *name)))
        name++;
    return *name == '\0';
}

static const char *without_folder(const char *name)
{
    const char *separator = strstr(name, AUTOMAKE_SEPARATOR);
    return separator ? separator + strlen(AUTOMAKE_SEPARATOR) : name;
}

static bool are_in_one_folder(const FilterEntries *entries)
{
    const char *first = entries->items[0].name;
    size_t length = without_folder(first) - first;
    VEC_EACH (entry, *entries)
        if (without_folder(entry->name) != entry->name + length ||
            strncmp(entry->name, first, length) != 0)
            return false;
    return true;
}

/* Takes `list`, and gives what make reads as the same. */
static char *shorten_for_make(char *list, const Store *store, Error *error)
{
    if (strlen(list) <= MAKE_ARGUMENT_BYTES)
        return list;
    RtsHash hash = hash_text(list);
    char *path = format_text("%s/" RTS_CACHE_FOLDER "/tests-" RTS_HASH_FORMAT, store->folder,
                             (unsigned long long)hash.high, (unsigned long long)hash.low);
    bool is_kept =
        (is_inert(path) || FAIL(error, "make cannot read the long list of tests from %s", path)) &&
        store_create(store, error) && file_write(path, list, strlen(list), error);
    char *reference = is_kept ? format_text("$(file <%s)", path) : NULL;
    free(path);
    free(list);
    return reference;
}

/* make gives one TESTS to every folder, so with several it is an expression that each evaluates. */
static bool print_make_value(const FilterEntries *entries, const Store *store, Error *error)
{
    VEC_EACH (entry, *entries)
        if (entry->is_wanted && !is_inert(entry->name))
            return FAIL(error, "Automake cannot take the name \"%s\"", without_folder(entry->name));
    bool is_plain = are_in_one_folder(entries);
    char *list;
    size_t size;
    FILE *stream = checked(open_memstream(&list, &size));
    VEC_EACH (entry, *entries)
        if (entry->is_wanted)
            fprintf(stream, "%s%s", ftell(stream) ? " " : "",
                    is_plain ? without_folder(entry->name) : entry->name);
    fclose(stream);
    list = shorten_for_make(checked(list), store, error);
    bool is_printed = list != NULL;
    if (list && (is_plain || !list[0]))
        puts(list);
    else if (list)
        printf("$(patsubst $(subdir)" AUTOMAKE_SEPARATOR
               "%%,%%,$(filter $(subdir)" AUTOMAKE_SEPARATOR "%%,%s))\n",
               list);
    free(list);
    return is_printed;
}

bool filter_print(Format format, FilterEntries *entries, const char *ending, const Store *store,
                  Error *error)
{
    assert(format_is_filter(format));
    VEC_SORT(*entries, compare_entries);
    if (format == FORMAT_AUTOMAKE)
        return print_make_value(entries, store, error);
    if (format == FORMAT_CHECK)
        return print_check_lines(entries, error);
    if (format == FORMAT_MESON) {
        print_meson_words(entries);
        return true;
    }
    Syntax syntax = syntaxes[format];
    ending = ending && format == FORMAT_BOOST_TEST ? ending : "";
    syntax.room -= lesser(strlen(ending), syntax.room / 2);
    print_patterns(&syntax, entries, ending);
    return true;
}
