/* Meson suites, as Meson's test harness sees them. */
#include <string.h>

#include "offline/base/jobs.h"
#include "offline/suite/readers.h"
#include "offline/suite/shell.h"

#define MARKER "meson-info"

/* Introspection leaves out much, and evaluates each environment against an empty one. So this asks
 * Meson's own test harness how it would run each test, and prints that.
 *
 * `environment` is what the project sets, and `added` what the harness puts on top, such as the
 * options that make a sanitizer's finding fatal. The harness picks MALLOC_PERTURB_ at random; one
 * value serves as well. `unknown` has the fields of a test that this script has not heard of.
 * Since 1.2, names in a filter are patterns. */
static const char describe[] =
    "import argparse, glob, inspect, json, os, random\n"
    "from mesonbuild import coredata, mesonlib, mtest\n"
    "KNOWN = ('name project_name suite fname is_cross_built exe_wrapper needs_exe_wrapper env '\n"
    "    'is_parallel cmd_args should_fail expected_fail expected_exitcode timeout workdir '\n"
    "    'extra_paths protocol priority cmd_is_built cmd_is_exe depends version verbose').split()\n"
    "def changes(names, old, new):\n"
    "    names = sorted(names | set(old) - set(new))\n"
    "    return [name + '=' + new[name] if name in new else name for name in names]\n"
    "random.randint = lambda low, high: 165\n"
    "parser = argparse.ArgumentParser()\n"
    "mtest.add_arguments(parser)\n"
    "harness = mtest.TestHarness(parser.parse_args(['-C', '.', '--no-rebuild']))\n"
    "harness.options.no_rebuild = False\n"
    "iteration = [0] * (len(inspect.signature(harness.get_test_runner).parameters) - 1)\n"
    "rows = []\n"
    "for test in harness.get_tests():\n"
    "    runner = harness.get_test_runner(test, *iteration)\n"
    "    setups = [harness.get_test_setup(test)] if harness.options.setup else []\n"
    "    names, values, final = set(), dict(os.environ), runner.runobj.env\n"
    "    for env in [each.env for each in setups + [test]]:\n"
    "        names |= set(env.get_env({}))\n"
    "        values = env.get_env(values)\n"
    "    added = set(dict(final.items() - values.items()))\n"
    "    matches = mesonlib.version_compare(coredata.version, '>=1.2.0')\n"
    "    rows.append({'name': test.name, 'workdir': test.workdir, 'timeout': runner.timeout,\n"
    "        'filter': glob.escape(test.name) if matches else test.name,\n"
    "        'command': runner.cmd + test.cmd_args if runner.cmd else [],\n"
    "        'environment': changes(names, os.environ, values),\n"
    "        'added': changes(added, values, final), 'is_parallel': test.is_parallel,\n"
    "        'should_fail': getattr(test, 'expected_fail', getattr(test, 'should_fail', False)),\n"
    "        'exitcode': getattr(test, 'expected_exitcode', 0), 'protocol': str(test.protocol),\n"
    "        'unknown': sorted({key for key, v in vars(test).items() if v} - set(KNOWN))})\n"
    "print(json.dumps({'version': coredata.version, 'tests': rows}))\n";

/* As `meson test` does: not all test programs are built by default. */
static bool build_tests(Suite *suite, const SuiteSource *source, Error *error)
{
    const char *ninja = getenv("NINJA");
    const char *words[] = {ninja ? ninja : "ninja", "all", "meson-test-prereq", NULL};
    FileContent answer;
    double start = now_seconds();
    bool is_built =
        program_capture(&(Invocation){.words = words, .folder = source->path}, &answer, error);
    suite->build_seconds += now_seconds() - start;
    free(answer.bytes);
    return is_built;
}

static const char *text_of(const json_t *entry, const char *key, const char *otherwise)
{
    const char *text = json_string_value(json_object_get(entry, key));
    return text ? text : otherwise;
}

static Rules rules_of(const json_t *entry, int version)
{
    const char *protocol = text_of(entry, "protocol", "");
    Rules rules = {.skip_status = GNU_SKIP_STATUS,
                   .error_status = GNU_ERROR_STATUS,
                   .expects_failure = json_is_true(json_object_get(entry, "should_fail")),
                   .must_start = true,
                   .awaits_output = true,
                   .protocol = strcmp(protocol, "tap") == 0    ? PROTOCOL_TAP
                               : strcmp(protocol, "rust") == 0 ? PROTOCOL_RUST
                                                               : PROTOCOL_NONE,
                   .meson_version = version};
    if (rules.protocol == PROTOCOL_NONE)
        rules.pass_status = (int)json_integer_value(json_object_get(entry, "exitcode"));
    return rules;
}

/* `warned` has the names that an earlier test has brought up. */
static void warn_of_unknown(Suite *suite, const TestCase *test, const json_t *entry, Texts *warned)
{
    Texts unknown = {0};
    append_strings(&unknown, json_object_get(entry, "unknown"));
    /* The protocol gtest only adds a report. */
    const char *protocol = text_of(entry, "protocol", "");
    if (test->rules.protocol == PROTOCOL_NONE && strcmp(protocol, "exitcode") != 0 &&
        strcmp(protocol, "gtest") != 0)
        VEC_PUSH(unknown, format_text("protocol: '%s'", protocol));
    VEC_EACH (name, unknown) {
        if (texts_include(warned, *name))
            continue;
        suite_warn_unhonoured(suite, "Meson's keyword", *name, test->name);
        VEC_PUSH(*warned, copy_text(*name));
    }
    texts_free(&unknown);
}

static TestCase *add_test(Suite *suite, const char *build, const json_t *entry, int version)
{
    TestCase *test = suite_add(suite, text_of(entry, "name", ""), text_of(entry, "filter", ""),
                               text_of(entry, "workdir", build));
    append_strings(&test->command, json_object_get(entry, "command"));
    append_strings(&test->environment, json_object_get(entry, "environment"));
    append_strings(&test->runner_environment, json_object_get(entry, "added"));
    test->timeout_seconds = json_number_value(json_object_get(entry, "timeout"));
    test->is_serial = json_is_false(json_object_get(entry, "is_parallel"));
    /* Meson skips a cross-compiled program that it has no way to run. */
    if (test->command.count == 0)
        test->command = shell_command_words("exit 77");
    else
        test->rules = rules_of(entry, version);
    return test;
}

bool is_meson_build(const char *folder)
{
    return folder_has(folder, MARKER);
}

bool read_meson(Suite *suite, const SuiteSource *source, Error *error)
{
    if (!check_build_folder(source->path, MARKER, "`meson setup` has made", error) ||
        (source->build_jobs > 0 && !build_tests(suite, source, error)))
        return false;
    const char *python[] = {"meson", "runpython", "-c", describe, NULL};
    json_t *answer = capture_json(&(Invocation){.words = python, .folder = source->path}, error);
    const json_t *tests = json_object_get(answer, "tests");
    int version = version_in(text_of(answer, "version", ""));
    Texts warned = {0};
    for (size_t i = 0; i < json_array_size(tests); i++) {
        const json_t *entry = json_array_get(tests, i);
        warn_of_unknown(suite, add_test(suite, source->path, entry, version), entry, &warned);
    }
    texts_free(&warned);
    bool is_read = answer != NULL;
    json_decref(answer);
    return is_read;
}
