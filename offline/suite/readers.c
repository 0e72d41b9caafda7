#include "offline/suite/readers.h"

#include <unistd.h>

bool check_build_folder(const char *folder, const char *marker, const char *system, Error *error)
{
    char *path = path_join(folder, marker);
    bool is_there = access(path, F_OK) == 0;
    free(path);
    if (!file_is_folder(folder))
        return FAIL(error, "there is no folder %s", folder);
    return is_there ||
           FAIL(error, "%s has no %s; give a build folder that %s", folder, marker, system);
}

json_t *ask_for_json(const Question *question, Error *error)
{
    FileContent answer;
    json_t *json = NULL;
    json_error_t problem;
    if (program_ask(question, &answer, error) &&
        !(json = json_loads((char *)answer.bytes, 0, &problem)))
        error_set(error, "cannot read what %s says of the tests in %s: %s", question->words[0],
                  question->folder, problem.text);
    free(answer.bytes);
    return json;
}

void append_strings(Texts *texts, const json_t *array)
{
    for (size_t i = 0; i < json_array_size(array); i++) {
        const char *text = json_string_value(json_array_get(array, i));
        if (text)
            VEC_PUSH(*texts, copy_text(text));
    }
}

bool suite_read(Suite *suite, const SuiteSource *source, Error *error)
{
    static SuiteReader *const readers[SUITE_LIMIT] = {
        [SUITE_TESTS_FILE] = read_tests_file, [SUITE_CTEST] = read_ctest,
        [SUITE_MESON] = read_meson,           [SUITE_AUTOMAKE] = read_automake,
        [SUITE_GTEST] = read_gtest,           [SUITE_CATCH2] = read_catch2};
    *suite = (Suite){0};
    if (!readers[source->kind](suite, source, error))
        return false;
    suite_make_names_unique(suite);
    return suite->count > 0 || FAIL(error, "%s lists no tests", source->path);
}
