#include "offline/suite/readers.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

bool check_build_folder(const char *folder, const char *marker, const char *system, Error *error)
{
    if (!file_is_folder(folder))
        return FAIL(error, "there is no folder %s", folder);
    return folder_has(folder, marker) ||
           FAIL(error, "%s has no %s; give a build folder that %s", folder, marker, system);
}

/* A project's scripts may print lines of their own before it. */
static json_t *parse_json(const char *text, json_error_t *problem)
{
    json_t *json = json_loads(text, 0, problem);
    while (!json && (text = strchr(text, '\n')))
        if (*++text == '{' || *text == '[')
            json = json_loads(text, 0, problem);
    return json;
}

json_t *capture_json(const Invocation *invocation, Error *error)
{
    FileContent answer;
    json_t *json = NULL;
    json_error_t problem;
    if (program_capture(invocation, &answer, error) &&
        !(json = parse_json((char *)answer.bytes, &problem)))
        error_set(error, "cannot read what %s says of the tests in %s: %s", invocation->words[0],
                  invocation->folder, problem.text);
    free(answer.bytes);
    return json;
}

char *temporary_path_template(void)
{
    const char *folder = getenv("TMPDIR");
    return path_join(folder && folder[0] == '/' && file_is_folder(folder) ? folder : P_tmpdir,
                     "rtscov-XXXXXX");
}

char *temporary_folder_make(Error *error)
{
    char *path = temporary_path_template();
    if (mkdtemp(path))
        return path;
    error_set(error, "cannot create %s: %s", path, strerror(errno));
    free(path);
    return NULL;
}

void temporary_folder_remove(char *folder)
{
    if (folder)
        folder_remove(folder);
    free(folder);
}

int version_in(const char *text)
{
    int parts[3] = {0};
    char *at = strpbrk(text, "0123456789");
    for (size_t i = 0; at && i < COUNT_OF(parts); i++) {
        parts[i] = (int)(strtoul(at, &at, 10) % 1000);
        at = *at == '.' ? at + 1 : NULL;
    }
    return VERSION_NUMBER(parts[0], parts[1], parts[2]);
}

void suite_warn_unhonoured(Suite *suite, const char *kind, const char *name, const char *test)
{
    suite_warn(suite, format_text("%s %s is not honoured, so a verdict may differ from the "
                                  "runner's; \"%s\" has it",
                                  kind, name, test));
}

void append_strings(Texts *texts, const json_t *array)
{
    for (size_t i = 0; i < json_array_size(array); i++) {
        const char *text = json_string_value(json_array_get(array, i));
        if (text)
            VEC_PUSH(*texts, copy_text(text));
    }
}
