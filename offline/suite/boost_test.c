/* Boost.Test programs, case by case. Only the list for Graphviz has the dependencies:
 *
 *     tu2[shape=Mrecord,fontname=Helvetica,color=green,label="io|t.cc(8)"];      a suite,
 *     tu1 -> tu2;
 *     {                                                                          as this shows
 *     tu65538[shape=Mrecord,fontname=Helvetica,color=green,label="reads|t.cc(9)"];
 *     tu2 -> tu65538;
 *     tu65538 -> tu65536[color=red,style=dotted,constraint=false];               a dependency
 *     }
 */
#include <string.h>

#include "offline/base/map.h"
#include "offline/suite/case_programs.h"
#include "offline/suite/filter_syntax.h"

#define VARIABLES                                                                                  \
    "BOOST_TEST_RUN_FILTERS BOOST_TEST_RESULT_CODE BOOST_TEST_LIST_CONTENT "                       \
    "BOOST_TEST_LIST_LABELS BOOST_TEST_OUTPUT_FORMAT BOOST_TEST_REPORT_FORMAT "                    \
    "BOOST_TEST_REPORT_SINK BOOST_TEST_WAIT_FOR_DEBUGGER BOOST_TEST_COLOR_OUTPUT=no"
#define LABEL ",label=\""
#define LABEL_END "\"];"

/* A case or a suite. */
typedef struct {
    char *path;
    size_t parent; /* the master suite, which comes first, is its own */
    size_t end;    /* what it holds are the units from the next one up to this */
    bool is_suite, is_enabled;
    VEC(unsigned long) dependencies; /* by their ids */
} Unit;

typedef struct {
    VEC(Unit) units;
    Map index_by_id; /* plus one */
} Tree;

/* In a label the name is followed by its place, and that by what the unit has of these. */
static const char *cut_name(char *label)
{
    static const char *const extras[] = {")|labels:", ")|expected failures=", ")|timeout="};
    for (size_t i = 0; i < COUNT_OF(extras); i++) {
        char *extra = strstr(label, extras[i]);
        if (extra)
            *extra = '\0';
    }
    char *place = strrchr(label, '|');
    if (place)
        *place = '\0';
    return label;
}

static void add_unit(Tree *tree, size_t parent, unsigned long id, const char *line, char *label)
{
    const char *name = cut_name(label + strlen(LABEL));
    *label = '\0';
    Unit unit = {parent ? format_text("%s/%s", tree->units.items[parent].path, name)
                        : copy_text(name),
                 parent, tree->units.count + 1, .is_enabled = strstr(line, "color=green") != NULL};
    VEC_PUSH(tree->units, unit);
    map_put(&tree->index_by_id, id, 0, tree->units.count);
}

/* As strsep, but a label goes on past the line breaks in its name. */
static char *take_line(char **text)
{
    char *line = strsep(text, "\n");
    while (line && *text && strstr(line, LABEL) &&
           strcmp(*text - sizeof LABEL_END, LABEL_END) != 0) {
        (*text)[-1] = '\n';
        strsep(text, "\n");
    }
    return line;
}

static void read_tree(Tree *tree, char *text)
{
    size_t open = 0;
    for (char *line; (line = take_line(&text));) {
        bool has_id = strncmp(line, "tu", 2) == 0;
        char *label = strstr(line, LABEL), *target = strstr(line, " -> tu");
        if (has_id && label)
            add_unit(tree, open, strtoul(line + 2, NULL, 10), line, label);
        if (tree->units.count == 0 || label)
            continue;
        Unit *last = &tree->units.items[tree->units.count - 1];
        if (has_id && target && strchr(target, '[')) {
            VEC_PUSH(last->dependencies, strtoul(target + strlen(" -> tu"), NULL, 10));
        } else if (strcmp(line, "{") == 0) {
            last->is_suite = true;
            open = tree->units.count - 1;
        } else if (strcmp(line, "}") == 0) {
            tree->units.items[open].end = tree->units.count;
            open = tree->units.items[open].parent;
        }
    }
}

static void add_to_filter(FILE *filter, const Unit *unit)
{
    fprintf(filter, ":%s%s", unit->is_enabled ? "" : "!", unit->path);
}

/* Boost.Test itself runs what a case or its suites depend on, even what is disabled. Naming those
 * cases keeps them as they are in a whole run, and makes them part of the test's definition. */
static void add_dependencies(const Tree *tree, size_t index, Map *seen, FILE *filter)
{
    const Unit *units = tree->units.items;
    for (; index > 0; index = units[index].parent) {
        VEC_EACH (id, units[index].dependencies) {
            size_t number = map_get(&tree->index_by_id, *id, 0);
            for (size_t i = number - 1; number && i < units[number - 1].end; i++) {
                if (units[i].is_suite || !map_add(seen, i, 0))
                    continue;
                add_to_filter(filter, &units[i]);
                if (units[i].is_enabled)
                    add_dependencies(tree, i, seen, filter);
            }
        }
    }
}

static void add_case(const CaseProgram *program, const Tree *tree, size_t index)
{
    const char *path = tree->units.items[index].path;
    char *option;
    size_t size;
    FILE *filter = checked(open_memstream(&option, &size));
    fprintf(filter, BOOST_CASE_OPTION "%s", path);
    Map seen = {0};
    add_dependencies(tree, index, &seen, filter);
    map_free(&seen);
    fclose(filter);
    TestCase *test = case_program_add(program, path, checked(option));
    VEC_PUSH(test->command, copy_text(BOOST_REPORT_OPTION));
}

static void add_cases(const CaseProgram *program, const Tree *tree)
{
    size_t size;
    FILE *ending = checked(open_memstream(&program->suite->filter_ending, &size));
    VEC_EACH (unit, tree->units) {
        if (!unit->is_suite && unit->is_enabled)
            add_case(program, tree, unit - tree->units.items);
        else if (!unit->is_suite)
            add_to_filter(ending, unit);
    }
    fclose(ending);
}

static bool list_boost_test(const CaseProgram *program, Error *error)
{
    char *sink = format_text("--report_sink=%s", program->list_file);
    FileContent list;
    bool is_listed = case_program_list(
        program, (const char *[]){program->path, "--list_content=DOT", sink, NULL}, &list, error);
    /* That is also where it says what is wrong, as with two cases of one name. */
    if (!is_listed && file_read(program->list_file, &list, &(Error){0}) && list.size > 0)
        error_set(error, "%s cannot list its cases: %.*s", program->path,
                  (int)strcspn((char *)list.bytes, "\n"), (char *)list.bytes);
    Tree tree = {0};
    if (is_listed)
        read_tree(&tree, (char *)list.bytes);
    add_cases(program, &tree);
    VEC_EACH (unit, tree.units) {
        free(unit->path);
        free(unit->dependencies.items);
    }
    free(tree.units.items);
    map_free(&tree.index_by_id);
    free(list.bytes);
    free(sink);
    return is_listed;
}

bool read_boost_test(Suite *suite, const SuiteSource *source, Error *error)
{
    static const Framework framework = {"Boost.Test", PROTOCOL_BOOST_TEST, VARIABLES,
                                        list_boost_test};
    return case_program_read(&framework, suite, source->path, error);
}
