/* Meson suites, from `meson introspect --tests`. */
#include <stdio.h>
#include <string.h>

#include "offline/suite/readers.h"

/* Introspection leaves out should_fail and the default test setup, and evaluates each environment
 * against an empty one. This prints the rest, test by test. Since 1.2, names are patterns. */
static const char supplement[] =
    "import glob, json, os, pickle\n"
    "from mesonbuild import build, coredata, mesonlib\n"
    "data = build.load('.')\n"
    "setup = data.test_setups.get(data.test_setup_default_name)\n"
    "matches = mesonlib.version_compare(coredata.version, '>=1.2.0')\n"
    "rows = []\n"
    "for test in pickle.load(open('meson-private/meson_test_setup.dat', 'rb')):\n"
    "    names, values, excluded = set(), dict(os.environ), False\n"
    "    for env in [setup.env, test.env] if setup else [test.env]:\n"
    "        names |= set(env.get_env({}))\n"
    "        values = env.get_env(values)\n"
    "    entries = []\n"
    "    for name in sorted(names | set(os.environ) - set(values)):\n"
    "        entries.append(name + '=' + values[name] if name in values else name)\n"
    "    for suite in setup.exclude_suites if setup else []:\n"
    "        for own in test.suite:\n"
    "            excluded |= suite in [own, own.split(':')[0], own.split(':')[-1]]\n"
    "    rows.append({'environment': entries, 'excluded': excluded,\n"
    "        'should_fail': getattr(test, 'should_fail', getattr(test, 'expected_fail', False)),\n"
    "        'wrapper': setup and setup.exe_wrapper,\n"
    "        'multiplier': setup.timeout_multiplier if setup else 1,\n"
    "        'filter': glob.escape(test.name) if matches else test.name})\n"
    "print(json.dumps(rows))\n";

/* As `meson test` does: not all test programs are built by default. */
static bool build_tests(const SuiteSource *source, Error *error)
{
    const char *ninja = getenv("NINJA");
    const char *words[] = {ninja ? ninja : "ninja", "all", "meson-test-prereq", NULL};
    FileContent answer;
    bool is_built =
        program_ask(&(Question){.words = words, .folder = source->path}, &answer, error);
    free(answer.bytes);
    return is_built;
}

static void add_test(Suite *suite, const char *build, const json_t *entry, const json_t *more)
{
    const char *name = json_string_value(json_object_get(entry, "name")),
               *filter = json_string_value(json_object_get(more, "filter")),
               *folder = json_string_value(json_object_get(entry, "workdir")),
               *protocol = json_string_value(json_object_get(entry, "protocol"));
    if (!name || !filter || json_array_size(json_object_get(entry, "cmd")) == 0 ||
        json_is_true(json_object_get(more, "excluded")))
        return;
    TestCase *test = suite_add(suite, name, filter, folder ? folder : build);
    append_strings(&test->command, json_object_get(more, "wrapper"));
    append_strings(&test->command, json_object_get(entry, "cmd"));
    append_strings(&test->environment, json_object_get(more, "environment"));
    double limit = json_number_value(json_object_get(entry, "timeout")),
           multiplier = json_number_value(json_object_get(more, "multiplier"));
    test->timeout_seconds = limit > 0 && multiplier > 0 ? limit * multiplier : 0;
    test->is_serial = json_is_false(json_object_get(entry, "is_parallel"));
    test->rules.error_status = GNU_ERROR_STATUS;
    test->rules.expects_failure = json_is_true(json_object_get(more, "should_fail"));
    test->rules.speaks_tap = protocol && strcmp(protocol, "tap") == 0;
}

bool read_meson(Suite *suite, const SuiteSource *source, Error *error)
{
    if (!check_build_folder(source->path, "meson-info", "`meson setup` has made", error) ||
        (source->build_jobs > 0 && !build_tests(source, error)))
        return false;
    const char *introspect[] = {"meson", "introspect", "--tests", ".", NULL},
               *python[] = {"meson", "runpython", "-c", supplement, NULL};
    json_t *tests = ask_for_json(&(Question){.words = introspect, .folder = source->path}, error);
    json_t *more =
        tests ? ask_for_json(&(Question){.words = python, .folder = source->path}, error) : NULL;
    bool is_read = more && (json_array_size(tests) == json_array_size(more) ||
                            FAIL(error, "%s changed while its tests were listed", source->path));
    for (size_t i = 0; is_read && i < json_array_size(tests); i++)
        add_test(suite, source->path, json_array_get(tests, i), json_array_get(more, i));
    json_decref(tests);
    json_decref(more);
    return is_read;
}
