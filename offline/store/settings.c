#include "offline/store/settings.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "offline/base/lines.h"

static const char *apply_line(Settings *settings, char *line)
{
    char *value;
    const char *keyword = strtok_r(line, " \t", &value);
    value += strspn(value, " \t");
    Texts *list = strcmp(keyword, "env") == 0      ? &settings->variables
                  : strcmp(keyword, "input") == 0  ? &settings->inputs
                  : strcmp(keyword, "ignore") == 0 ? &settings->ignored
                                                   : NULL;
    if (strcmp(keyword, "trust") == 0) {
        bool *trust = strcmp(value, "cpu-dispatch") == 0        ? &settings->trusts_cpu_dispatch
                      : strcmp(value, "test-registration") == 0 ? &settings->trusts_registration
                                                                : NULL;
        if (trust)
            *trust = true;
        return trust ? NULL : "trust takes cpu-dispatch or test-registration";
    }
    if (!list)
        return "a setting starts with env, input, ignore or trust";
    if (value[0] == '\0')
        return "this setting needs a value";
    if (list == &settings->variables && strpbrk(value, " \t=,*?"))
        return "env takes the name of one variable";
    if (list != &settings->variables && value[strlen(value) - 1] == '/')
        return "a pattern names files; for all in a folder, end it with /*";
    VEC_PUSH(*list, copy_text(value));
    return NULL;
}

/* The recorder reads the file too, and has no iconv. */
static bool is_narrow_text(const char *path, Error *error)
{
    FileContent content;
    if (!file_read(path, &content, error))
        return false;
    bool is_narrow = strlen((char *)content.bytes) == content.size;
    free(content.bytes);
    return is_narrow || FAIL(error, "%s has NUL bytes, as UTF-16 does; save it as UTF-8", path);
}

bool settings_load(Settings *settings, const Store *store, Error *error)
{
    *settings = (Settings){0};
    char *path = path_join(store->root, RTS_SETTINGS_NAME);
    Texts lines = {0};
    bool loaded =
        access(path, F_OK) != 0 || (is_narrow_text(path, error) && lines_read(path, &lines, error));
    for (size_t i = 0; loaded && i < lines.count; i++) {
        const char *problem =
            line_is_empty(lines.items[i]) ? NULL : apply_line(settings, lines.items[i]);
        loaded = !problem || FAIL(error, "%s:%zu: %s", path, i + 1, problem);
    }
    texts_free(&lines);
    free(path);
    return loaded;
}

void settings_free(Settings *settings)
{
    texts_free(&settings->variables);
    texts_free(&settings->inputs);
    texts_free(&settings->ignored);
}

/* Only * and ? are special, as in the recorder. */
static void append_escaped(FILE *stream, const char *text, const char *special)
{
    for (; *text; text++)
        fprintf(stream, "%s%c", strchr(special, *text) ? "\\" : "", *text);
}

/* The folder that a pattern starts from, without a last slash; moves past any "./" and "../". */
static char *starting_folder(const char *root, const char **pattern)
{
    char *folder = copy_text(**pattern == '/' || strcmp(root, "/") == 0 ? "" : root);
    for (char *slash; strncmp(*pattern, "./", 2) == 0 || strncmp(*pattern, "../", 3) == 0;) {
        if ((*pattern)[1] == '.' && (slash = strrchr(folder, '/')))
            *slash = '\0';
        *pattern = strchr(*pattern, '/') + 1;
    }
    *pattern += **pattern == '/';
    return folder;
}

char *pattern_folder(const char *root, const char *pattern)
{
    char *start = starting_folder(root, &pattern);
    char *folder = format_text("%s/%.*s", start, (int)strcspn(pattern, "*?"), pattern);
    char *slash = strrchr(folder, '/');
    slash[slash == folder] = '\0';
    free(start);
    return folder;
}

bool pattern_matches(const char *root, const char *pattern, const char *path)
{
    char *folder = starting_folder(root, &pattern);
    char *whole;
    size_t size;
    FILE *stream = checked(open_memstream(&whole, &size));
    append_escaped(stream, folder, "\\[*?");
    fputc('/', stream);
    append_escaped(stream, pattern, "\\[");
    fclose(stream);
    bool matches = fnmatch(checked(whole), path, 0) == 0;
    free(whole);
    free(folder);
    return matches;
}
