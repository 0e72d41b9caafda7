#include "offline/suite/definition.h"

#include <ctype.h>
#include <string.h>

#include "offline/base/hash.h"
#include "offline/base/map.h"
#include "offline/suite/cmake_syntax.h"

#define ROOT_MARK "\1"

enum {
    FIELD_LENGTH = 33 /* a hash and a space */
};

/* Takes `text`, and replaces the folder wherever a path starts with it. */
static char *replace_folder(char *text, const char *folder, const char *replacement)
{
    size_t length = strlen(folder);
    for (char *at = text; length > 1 && (at = strstr(at, folder));) {
        char next = at[length];
        if (isalnum((unsigned char)next) || next & 0x80 || (next && strchr("._-+", next))) {
            at++;
            continue;
        }
        int before = (int)(at - text);
        char *replaced = format_text("%.*s%s%s", before, text, replacement, at + length);
        free(text);
        text = replaced;
        at = text + before + strlen(replacement);
    }
    return text;
}

static char *portable(const char *text, const char *root, const Moves *moves)
{
    char *result = copy_text(text);
    VEC_EACH (move, *moves)
        result = replace_folder(result, move->to, move->from);
    return replace_folder(result, root, ROOT_MARK);
}

/* The hash of a test's rules must stay what stores of format 1 hold for the same test. Those spell
 * patterns in POSIX syntax, and have these patterns in place of a framework's protocol. */
static const char *const protocol_spellings[PROTOCOL_LIMIT][2] = {
    [PROTOCOL_GTEST] = {"\n\\[  PASSED  ] 0 tests\\.\n\\[  SKIPPED ] 1 "
                        "test[^\n]*\n(\\[  SKIPPED ][^\n]*\n)?$"},
    [PROTOCOL_CATCH2] = {"(^|\n)No test cases matched '", "\ntest cases: 1 \\| 1 skipped\n"}};

static RtsHash hash_rules(const TestCase *test, const char *root, const Moves *moves)
{
    enum {
        FIRST_PATTERNS = 2,
        SKIP_PATTERNS = 4
    };
    const Rules *rules = &test->rules;
    char *text;
    size_t size;
    FILE *stream = checked(open_memstream(&text, &size));
    fprintf(stream, "%d %d %d %d %d %a", rules->skip_status, rules->error_status,
            rules->crash_is_error, rules->expects_failure, rules->protocol == PROTOCOL_TAP,
            test->timeout_seconds);
    if (rules->pass_status != 0 || rules->protocol == PROTOCOL_RUST)
        fprintf(stream, " %d %d", rules->pass_status, rules->protocol == PROTOCOL_RUST);
    const Texts *lists[] = {&test->environment,    &test->required_files,
                            &rules->pass_patterns, &rules->fail_patterns,
                            &rules->skip_patterns, &test->runner_environment};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        VEC_EACH (item, *lists[i]) {
            char *spelt = i >= FIRST_PATTERNS && i <= SKIP_PATTERNS ? cmake_pattern_as_posix(*item)
                                                                    : copy_text(*item),
                 *plain = portable(spelt, root, moves);
            fprintf(stream, "%c%zu%s", '\0', i, plain);
            free(spelt);
            free(plain);
        }
    }
    const char *const *spelling = protocol_spellings[rules->protocol];
    for (size_t i = 0; i < COUNT_OF(*protocol_spellings) && spelling[i]; i++)
        fprintf(stream, "%c%d%s", '\0', SKIP_PATTERNS, spelling[i]);
    fclose(stream);
    RtsHash hash = hash_bytes(checked(text), size);
    free(text);
    return hash;
}

static void add_once(RtsHash *sum, Map *known, RtsHash part)
{
    if (map_add(known, part.high, part.low))
        *sum = (RtsHash){sum->high + part.high, sum->low + part.low};
}

/* What a test ran and read, which is the same for any two recordings of one build. */
static void add_recording(RtsHash *sum, Map *known, const Recording *recording)
{
    Map own = {0};
    VEC_EACH (input, recording->inputs)
        if (input->kind == RTS_INPUT_CREATED)
            map_put_text(&own, input->path, 1);
    VEC_EACH (input, recording->inputs)
        if (input->kind == RTS_INPUT_CONTENT && !map_get_text(&own, input->path))
            add_once(sum, known, input->digest);
    VEC_EACH (module, recording->modules)
        add_once(sum, known, module->hash);
    VEC_EACH (word, recording->command) {
        char *plain = portable(*word, recording->root, &(Moves){0});
        add_once(sum, known, hash_text(plain));
        free(plain);
    }
    add_once(sum, known, hash_text(recording->definition));
    map_free(&own);
}

static RtsHash hash_needs(const Store *store, const Suite *suite, const TestCase *test)
{
    RtsHash sum = {0, 0};
    Map known = {0};
    VEC_EACH (dependency, test->dependencies) {
        if (!dependency_is_required(dependency))
            continue;
        Recording recording;
        if (store_load_test(store, suite->items[dependency->other].name, &recording))
            add_recording(&sum, &known, &recording);
        recording_free(&recording);
    }
    map_free(&known);
    return sum;
}

static char *moved_definition(const Store *store, const Moves *moves, const Suite *suite,
                              const TestCase *test)
{
    RtsHash rules = hash_rules(test, store->root, moves), needs = hash_needs(store, suite, test);
    if (test->parameter) {
        char *plain = portable(test->parameter, store->root, moves);
        needs.low += hash_text(plain).low;
        free(plain);
    }
    return format_text(RTS_HASH_FORMAT " " RTS_HASH_FORMAT " %s", (unsigned long long)rules.high,
                       (unsigned long long)rules.low, (unsigned long long)needs.high,
                       (unsigned long long)needs.low, test->runner_name);
}

char *definition_of(const Store *store, const Suite *suite, const TestCase *test)
{
    return test->runner_name ? moved_definition(store, &(Moves){0}, suite, test) : NULL;
}

static bool is_same_text(const char *older, const char *old_root, const char *newer,
                         const char *new_root, const Moves *moves)
{
    char *before = portable(older, old_root, &(Moves){0}),
         *after = portable(newer, new_root, moves);
    bool is_same = strcmp(before, after) == 0;
    free(before);
    free(after);
    return is_same;
}

static bool has_same_command(const Store *store, const Moves *moves, const Recording *recording,
                             const TestCase *test)
{
    char *folder = path_join(recording->root, recording->folder);
    bool is_same = recording->command.count == test->command.count &&
                   is_same_text(folder, recording->root, test->folder, store->root, moves);
    for (size_t i = 0; is_same && i < test->command.count; i++)
        is_same = is_same_text(recording->command.items[i], recording->root, test->command.items[i],
                               store->root, moves);
    free(folder);
    return is_same;
}

DefinitionChange definition_compare(const Store *store, const Moves *moves,
                                    const Recording *recording, const Suite *suite,
                                    const TestCase *test)
{
    if (!has_same_command(store, moves, recording, test))
        return DEFINITION_OTHER_COMMAND;
    char *now = test->runner_name ? moved_definition(store, moves, suite, test) : copy_text("");
    /* Format 1 left out what the runner adds to the environment. */
    if (test->runner_environment.count > 0 &&
        strncmp(now, recording->definition, FIELD_LENGTH) != 0) {
        TestCase plain = *test;
        plain.runner_environment = (Texts){0};
        free(now);
        now = moved_definition(store, moves, suite, &plain);
    }
    DefinitionChange change =
        strncmp(now, recording->definition, FIELD_LENGTH) != 0         ? DEFINITION_OTHER_RULES
        : strncmp(now, recording->definition, 2UL * FIELD_LENGTH) != 0 ? DEFINITION_OTHER_NEEDS
                                                                       : DEFINITION_SAME;
    free(now);
    if (!test->parameter || change == DEFINITION_OTHER_RULES)
        return change;
    if (change == DEFINITION_SAME)
        return DEFINITION_SAME_PARAMETER;
    /* Earlier versions left out the parameter. */
    TestCase plain = *test;
    plain.parameter = NULL;
    return definition_compare(store, moves, recording, suite, &plain) == DEFINITION_SAME
               ? DEFINITION_SAME
               : DEFINITION_OTHER_PARAMETER;
}

const char *definition_runner_name(const Recording *recording)
{
    return strlen(recording->definition) > 2UL * FIELD_LENGTH
               ? recording->definition + 2UL * FIELD_LENGTH
               : recording->name;
}

static bool is_held_for_another(const Store *store, const TestCase *test)
{
    Recording recording;
    bool is_held =
        store_load_test(store, test->name, &recording) && recording.command.count > 0 &&
        strcmp(basename(recording.command.items[0]), basename(test->command.items[0])) != 0;
    recording_free(&recording);
    return is_held;
}

void definition_avoid_namesakes(const Store *store, Suite *cases)
{
    VEC_EACH (test, *cases) {
        if (!is_held_for_another(store, test))
            continue;
        char *longer = format_text("%s (%s)", test->name, basename(test->command.items[0]));
        free(test->name);
        test->name = longer;
    }
}
