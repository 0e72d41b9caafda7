/* The tests file: one shell command a line, optionally after a name and a tab. */
#include <string.h>

#include "offline/base/lines.h"
#include "offline/base/map.h"
#include "offline/suite/readers.h"
#include "offline/suite/shell.h"
#include "offline/suite/shell_faults.h"

typedef struct {
    Suite *suite;
    const char *path;
    size_t number; /* of the line */
    Map line_of_name;
} Reader;

static size_t space_length(const char *text)
{
    return *text == ' ' || *text == '\t' ? 1 : odd_space_length(text);
}

static char *skip_spaces(char *text)
{
    while (space_length(text))
        text += space_length(text);
    return text;
}

/* Cuts off spaces of any kind at both ends. */
static char *trim(char *text)
{
    char *end = text = skip_spaces(text);
    for (char *at = text; *at;) {
        size_t length = space_length(at);
        at += length ? length : 1;
        end = length ? end : at;
    }
    *end = '\0';
    return text;
}

/* In "test    ./t" the shell would run `test`, which passes. */
static bool looks_named(const char *command)
{
    size_t length = strcspn(command, " /=$\"'`;|&<>(");
    return strncmp(command + length, "  ", 2) == 0 &&
           command[length + strspn(command + length, " ")] != '#';
}

static bool add_line(Reader *reader, char *line, Error *error)
{
    char *command = line, *name = strsep(&command, "\t");
    name = trim(name);
    command = command ? trim(command) : name;
    /* What stands alone before a tab is a command if it has a path, and may else be a name. */
    if (line_is_empty(command) && !strchr(name, '/'))
        return FAIL(error, "\"%s\" has no command after its tab; add one, or remove the tab", name);
    if (line_is_empty(command))
        command = name;
    ShellFindings findings = shell_examine(command);
    if (findings.fault)
        return FAIL(error, "the command \"%s\" %s%s", command, findings.fault,
                    command == name ? "" : "; what comes before the first tab is the test's name");
    if (!findings.doubt && command == name && looks_named(command))
        findings.doubt = "may start with a name, but only a tab ends one";
    if (findings.doubt)
        suite_warn(reader->suite, format_text("%s:%zu: the command \"%s\" %s", reader->path,
                                              reader->number, command, findings.doubt));
    size_t first = map_get_text(&reader->line_of_name, name);
    if (first)
        return FAIL(error, "the name \"%s\" is already used on line %zu", name, first);
    map_put_text(&reader->line_of_name, name, reader->number);
    Texts words = shell_command_words(command);
    suite_add_command(reader->suite, name, words.items, words.count);
    texts_free(&words);
    return true;
}

bool read_tests_file(Suite *suite, const SuiteSource *source, Error *error)
{
    Reader reader = {suite, .path = source->path};
    if (file_is_folder(reader.path))
        return FAIL(error,
                    "%s is a folder, but --tests takes a file with one command a line; for a build "
                    "folder, use --ctest, --meson or --automake",
                    reader.path);
    Texts lines;
    bool is_read = lines_read_untrimmed(reader.path, &lines, error);
    for (reader.number = 1; is_read && reader.number <= lines.count; reader.number++) {
        char *line = skip_spaces(lines.items[reader.number - 1]);
        if (!line_is_empty(line) && !add_line(&reader, line, error))
            is_read = FAIL(error, "%s:%zu: %s", reader.path, reader.number, error->message);
    }
    texts_free(&lines);
    map_free(&reader.line_of_name);
    return is_read;
}
