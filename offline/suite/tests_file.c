/* The tests file: one shell command a line, optionally after a name and a tab. */
#include <string.h>

#include "offline/base/lines.h"
#include "offline/base/map.h"
#include "offline/suite/readers.h"
#include "offline/suite/shell.h"

static bool add_line(Suite *suite, char *line, Map *line_of_name, size_t number, Error *error)
{
    char *name = line + strspn(line, " \t"), *command = name, *tab = strchr(name, '\t');
    if (tab) {
        command = tab + strspn(tab, " \t");
        while (tab[-1] == ' ')
            tab--;
        *tab = '\0';
    }
    size_t first = map_get_text(line_of_name, name);
    if (first)
        return FAIL(error, "the name \"%s\" is already used on line %zu", name, first);
    map_put_text(line_of_name, name, number);
    Texts words = shell_command_words(command);
    suite_add_command(suite, name, words.items, words.count);
    texts_free(&words);
    return true;
}

bool read_tests_file(Suite *suite, const SuiteSource *source, Error *error)
{
    const char *path = source->path;
    Texts lines;
    Map line_of_name = {0};
    bool is_read = lines_read(path, &lines, error);
    for (size_t i = 0; is_read && i < lines.count; i++)
        if (!line_is_empty(lines.items[i]) &&
            !add_line(suite, lines.items[i], &line_of_name, i + 1, error))
            is_read = FAIL(error, "%s:%zu: %s", path, i + 1, error->message);
    texts_free(&lines);
    map_free(&line_of_name);
    return is_read;
}
