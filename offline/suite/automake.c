/* Automake suites: the TESTS of each Makefile, run as its harness would run them. */
#include <ctype.h>
#include <string.h>
#include <unistd.h>

#include "offline/base/jobs.h"
#include "offline/suite/filter_syntax.h"
#include "offline/suite/makefile.h"
#include "offline/suite/readers.h"
#include "offline/suite/shell.h"

enum {
    MAX_DEPTH = 64
};

typedef struct {
    Suite *suite;
    const SuiteSource *source;
    const char *relative; /* to the top folder: "", or ending in a slash */
    char *folder;
    Makefile makefile;
} Directory;

/* How the harness sees one test. */
typedef struct {
    const char *file;
    char *path, *base, *prefix; /* of its log, and of its variables: "" or as in "SH_" */
    bool expects_failure, has_hard_errors;
} Entry;

static const char *variable(const Directory *directory, const char *name)
{
    return makefile_variable(&directory->makefile, name);
}

static const char *entry_variable(const Directory *directory, const char *owner, const Entry *entry,
                                  const char *suffix)
{
    char *name = format_text("%s%s%s", owner, entry->prefix, suffix);
    const char *value = variable(directory, name);
    free(name);
    return value;
}

static bool is_serial_harness(const Directory *directory)
{
    return variable(directory, "TEST_SUITE_LOG")[0] == '\0';
}

static bool cut_suffix(char *text, const char *suffix)
{
    size_t length = strlen(text), cut = strlen(suffix);
    bool has_it = length > cut && strcmp(text + length - cut, suffix) == 0;
    if (has_it)
        text[length - cut] = '\0';
    return has_it;
}

static Entry entry_for(const Directory *directory, const char *file)
{
    Entry entry = {file, .base = copy_text(file)};
    char *built = path_join(directory->folder, file);
    entry.path = path_join(access(built, F_OK) == 0 ? "." : variable(directory, "srcdir"), file);
    free(built);

    Texts extensions = texts_split(variable(directory, "TEST_EXTENSIONS"), " \t"),
          failing = texts_split(variable(directory, "XFAIL_TESTS"), " \t");
    cut_suffix(entry.base, variable(directory, "EXEEXT"));
    VEC_EACH (extension, extensions)
        if (!entry.prefix && cut_suffix(entry.base, *extension))
            entry.prefix = format_text("%s_", *extension + 1);
    entry.prefix = entry.prefix ? entry.prefix : copy_text("");
    for (char *at = entry.prefix; *at; at++)
        *at = (char)toupper((unsigned char)*at);
    entry.expects_failure = texts_include(&failing, file) || texts_include(&failing, entry.path);
    entry.has_hard_errors =
        !is_serial_harness(directory) && !variable(directory, "DISABLE_HARD_ERRORS")[0];
    texts_free(&extensions);
    texts_free(&failing);
    return entry;
}

/* A driver of the project's own, such as the one for TAP, has the last word on its tests. */
static char *through_driver(const Directory *directory, const Entry *entry, const char *command)
{
    return format_text(
        "%s --test-name \"$f\" --log-file \"$b.log\" --trs-file \"$b.trs\" --color-tests no "
        "--enable-hard-errors %s --expect-failure %s %s %s -- %s || exit 99\n"
        "cat \"$b.log\"; status=77\n"
        "while read -r key word rest; do case $key$word in\n"
        ":test-result:FAIL | :test-result:XPASS | :test-result:ERROR) exit 1;;\n"
        ":test-result:PASS | :test-result:XFAIL) status=0;;\n"
        "esac; done <\"$b.trs\" || exit 99; exit $status",
        entry_variable(directory, "", entry, "LOG_DRIVER"), entry->has_hard_errors ? "yes" : "no",
        entry->expects_failure ? "yes" : "no",
        entry_variable(directory, "AM_", entry, "LOG_DRIVER_FLAGS"),
        entry_variable(directory, "", entry, "LOG_DRIVER_FLAGS"), command);
}

static bool has_own_driver(const Directory *directory, const Entry *entry)
{
    const char *driver = entry_variable(directory, "", entry, "LOG_DRIVER"),
               *slash = strrchr(driver, '/');
    /* Flags may tell the usual driver to judge otherwise. */
    return driver[0] && (strcmp(slash ? slash : driver, "/test-driver") != 0 ||
                         entry_variable(directory, "AM_", entry, "LOG_DRIVER_FLAGS")[0] ||
                         entry_variable(directory, "", entry, "LOG_DRIVER_FLAGS")[0]);
}

static void set_command(TestCase *test, const Directory *directory, const Entry *entry)
{
    const char *ours =
                   is_serial_harness(directory) ? "" : variable(directory, "AM_TESTS_ENVIRONMENT"),
               *users = variable(directory, "TESTS_ENVIRONMENT"),
               *compiler = entry_variable(directory, "", entry, "LOG_COMPILE"),
               *redirect = variable(directory, "AM_TESTS_FD_REDIRECT");
    bool is_driven = has_own_driver(directory, entry);
    /* A shell would cost one more start of Valgrind. */
    if (!is_driven && !ours[0] && !users[0] && !compiler[0] && !redirect[0]) {
        VEC_PUSH(test->command, copy_text(entry->path));
        return;
    }
    char *file = shell_quote(entry->file), *path = shell_quote(entry->path),
         *base = shell_quote(entry->base),
         *plain = format_text("%s \"$tst\" %s", compiler, redirect),
         *driven = is_driven ? through_driver(directory, entry, plain) : NULL;
    VEC_PUSH(test->command, copy_text(variable(directory, "SHELL")));
    VEC_PUSH(test->command, copy_text("-c"));
    VEC_PUSH(test->command,
             format_text("f=%s tst=%s b=%s; log=$b.log dir=${tst%%\"$f\"}; %s%s %s %s", file, path,
                         base,
                         is_driven && strchr(entry->base, '/') ? "mkdir -p \"${b%/*}\"; " : "",
                         ours, users, is_driven ? driven : plain));
    char *texts[] = {file, path, base, plain, driven};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        free(texts[i]);
}

/* Returns the name of its log, for the caller to free. */
static char *add_test(const Directory *directory, const char *file)
{
    Entry entry = entry_for(directory, file);
    char *name = format_text("%s%s", directory->relative, file),
         *runner_name =
             format_text("%s" AUTOMAKE_SEPARATOR "%s", variable(directory, "subdir"), file),
         *log = format_text("%s.log", entry.base);
    TestCase *test = suite_add(directory->suite, name, runner_name, directory->folder);
    set_command(test, directory, &entry);
    VEC_EACH (export, directory->makefile.exports)
        VEC_PUSH(test->environment, copy_text(*export));
    VEC_PUSH(test->environment, format_text("srcdir=%s", variable(directory, "srcdir")));
    /* make stops at a test that is missing, whatever was expected of it. */
    char *path = path_join(directory->folder, entry.path);
    test->rules.must_start = access(path, F_OK) != 0;
    free(path);
    test->rules.driver_expects_failure = entry.expects_failure && has_own_driver(directory, &entry);
    test->rules.expects_failure = entry.expects_failure && !has_own_driver(directory, &entry);
    test->rules.error_status = entry.has_hard_errors ? GNU_ERROR_STATUS : NO_STATUS;
    char *texts[] = {name, runner_name, entry.path, entry.base, entry.prefix};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        free(texts[i]);
    return log;
}

/* One test's log may depend on another's. Whatever else it depends on goes into `targets`. */
static void add_dependencies(const Directory *directory, const Texts *logs, Texts *targets)
{
    size_t first = directory->suite->count - logs->count;
    bool is_in_order = is_serial_harness(directory) ||
                       makefile_prerequisites(&directory->makefile, ".NOTPARALLEL");
    Map numbers = {0};
    for (size_t i = 0; i < logs->count; i++)
        map_put_text(&numbers, logs->items[i], i + 1);
    for (size_t i = 0; i < logs->count; i++) {
        TestCase *test = &directory->suite->items[first + i];
        test->is_serial = is_in_order;
        const char *rule = makefile_prerequisites(&directory->makefile, logs->items[i]);
        Texts prerequisites = texts_split(rule ? rule : "", " |");
        VEC_EACH (name, prerequisites) {
            size_t number = map_get_text(&numbers, *name);
            if (number)
                VEC_PUSH(test->dependencies, (Dependency){DEPENDENCY_NEEDS, first + number - 1});
            else if (targets)
                VEC_PUSH(*targets, copy_text(*name));
        }
        texts_free(&prerequisites);
    }
    map_free(&numbers);
}

static bool build(const Directory *directory, Texts *targets, Error *error)
{
    size_t jobs = directory->source->build_jobs;
    double start = now_seconds();
    bool is_built = jobs == 0 || makefile_build(directory->folder, targets, jobs, error);
    directory->suite->build_seconds += now_seconds() - start;
    texts_free(targets);
    return is_built;
}

/* make may spell a file with the folder in which it found it. */
static bool has_namesake(const Texts *files, const char *file)
{
    VEC_EACH (each, *files)
        if (strcmp(basename(*each), basename(file)) == 0)
            return true;
    return false;
}

static void warn_of_target(const Directory *directory, const char *target)
{
    suite_warn(directory->suite,
               format_text("the target %s of %s/%sMakefile is not honoured: only TESTS are run",
                           target, directory->source->path, directory->relative));
}

/* `make check` fails with whatever a project has hooked onto it. `built` is what we make. */
static void warn_of_other_checks(const Directory *directory, const Texts *built)
{
    static const char *const hooks[] = {"check-local", "check-DEJAGNU"};
    static const char *const steps[] = {"check", "check-am", "check-TESTS"};
    const Makefile *makefile = &directory->makefile;
    for (size_t i = 0; i < COUNT_OF(hooks); i++)
        if (makefile_prerequisites(makefile, hooks[i]))
            warn_of_target(directory, hooks[i]);

    /* Automake's own recipe, if it writes one, only goes on to the next step. */
    const char *recipe = makefile_recipe(makefile, "check");
    if (recipe && !strstr(recipe, "$(AM_MAKEFLAGS) check-"))
        warn_of_target(directory, "check");

    char *names =
        format_text("all all-am check-am check-recursive %s", variable(directory, "BUILT_SOURCES"));
    Texts usual = texts_split(names, " \t");
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        const char *rule = makefile_prerequisites(makefile, steps[i]);
        Texts prerequisites = texts_split(rule ? rule : "", " |:");
        VEC_EACH (name, prerequisites)
            if (!has_namesake(&usual, *name) && !has_namesake(built, *name))
                warn_of_target(directory, *name);
        texts_free(&prerequisites);
    }
    texts_free(&usual);
    free(names);
}

static bool add_own_tests(const Directory *directory, Error *error)
{
    char *names =
        format_text("%s %s %s %s %s %s", variable(directory, "check_LIBRARIES"),
                    variable(directory, "check_LTLIBRARIES"), variable(directory, "check_PROGRAMS"),
                    variable(directory, "check_SCRIPTS"), variable(directory, "check_DATA"),
                    variable(directory, "TESTS"));
    Texts targets = texts_split(names, " \t"),
          files = texts_split(variable(directory, "TESTS"), " \t"), logs = {0}, more_targets = {0};
    free(names);
    warn_of_other_checks(directory, &targets);
    bool is_built = build(directory, &targets, error);
    VEC_EACH (file, files)
        VEC_PUSH(logs, add_test(directory, *file));
    add_dependencies(directory, &logs, is_built ? &more_targets : NULL);
    texts_free(&files);
    texts_free(&logs);
    return is_built && build(directory, &more_targets, error);
}

static bool read_directory(Suite *suite, const SuiteSource *source, const char *relative,
                           unsigned depth, Error *error)
{
    Directory directory = {.suite = suite,
                           .source = source,
                           .relative = relative,
                           .folder = path_join(source->path, relative)};
    bool is_read = depth < MAX_DEPTH
                       ? makefile_read(&directory.makefile, directory.folder, error)
                       : FAIL(error, "SUBDIRS goes round in a circle in %s", source->path);
    Texts below = texts_split(variable(&directory, "SUBDIRS"), " \t");
    if (!texts_include(&below, "."))
        VEC_PUSH(below, copy_text("."));
    VEC_EACH (name, below) {
        char *deeper = format_text("%s%s/", relative, *name);
        is_read = is_read && (strcmp(*name, ".") == 0
                                  ? add_own_tests(&directory, error)
                                  : read_directory(suite, source, deeper, depth + 1, error));
        free(deeper);
    }
    texts_free(&below);
    makefile_free(&directory.makefile);
    free(directory.folder);
    return is_read;
}

/* Autoconf alone also leaves a config.status and a Makefile. */
bool is_automake_build(const char *folder)
{
    char *path = path_join(folder, "Makefile");
    FileContent makefile = {0};
    bool is_build = folder_has(folder, "config.status") &&
                    file_read_regular(path, SIZE_MAX / 2, &makefile, &(Error){0}) &&
                    strstr((char *)makefile.bytes, " generated by automake ");
    free(makefile.bytes);
    free(path);
    return is_build;
}

bool read_automake(Suite *suite, const SuiteSource *source, Error *error)
{
    if (!check_build_folder(source->path, "Makefile", "configure has run in", error))
        return false;
    Texts all = texts_split("all", " ");
    return build(&(Directory){.suite = suite, .source = source, .folder = (char *)source->path},
                 &all, error) &&
           read_directory(suite, source, "", 0, error);
}
