#include "offline/diagnose/coverage/nearest_tests.h"

#include <assert.h>

void nearest_tests_init(NearestTests *nearest_tests, size_t test_count)
{
    *nearest_tests = (NearestTests){.test_count = test_count};
}

static Bits *new_set(NearestTests *nearest_tests)
{
    VEC_PUSH(nearest_tests->owned, bits_new(nearest_tests->test_count));
    return nearest_tests->owned.items[nearest_tests->owned.count - 1];
}

static void add_test(NearestTests *nearest_tests, TestsByLine *sets, LineId line, uint32_t test)
{
    assert(test < nearest_tests->test_count);
    while (sets->count <= line)
        VEC_PUSH(*sets, NULL);
    if (!sets->items[line])
        sets->items[line] = new_set(nearest_tests);
    bits_add(sets->items[line], test);
}

void nearest_tests_note_line(NearestTests *nearest_tests, LineId line, uint32_t test)
{
    add_test(nearest_tests, &nearest_tests->by_line, line, test);
}

void nearest_tests_note_node(NearestTests *nearest_tests, const Observation *observation,
                             NodeId node, LineId line, uint32_t test)
{
    if (bits_have(observation->seen, node))
        add_test(nearest_tests, &nearest_tests->by_line, line, test);
    if (observation->is_native)
        add_test(nearest_tests, &nearest_tests->native_by_line, line, test);
}

static Bits *tests_of_definition(const NearestTests *nearest_tests, const ChainEntry *entry)
{
    return (Bits *)map_get(&nearest_tests->by_definition, entry->variable, entry->definition);
}

void nearest_tests_note_chain(NearestTests *nearest_tests, const ChainEntry *entry, uint32_t test)
{
    assert(test < nearest_tests->test_count);
    Bits *tests = tests_of_definition(nearest_tests, entry);
    if (!tests) {
        tests = new_set(nearest_tests);
        map_put(&nearest_tests->by_definition, entry->variable, entry->definition,
                (uintptr_t)tests);
    }
    bits_add(tests, test);
}

void nearest_tests_free(NearestTests *nearest_tests)
{
    VEC_EACH (set, nearest_tests->owned)
        free(*set);
    free(nearest_tests->owned.items);
    free(nearest_tests->by_line.items);
    free(nearest_tests->native_by_line.items);
    map_free(&nearest_tests->by_definition);
}

static const Bits *tests_of_line(const NearestTests *nearest_tests, LineId line)
{
    return line < nearest_tests->by_line.count ? nearest_tests->by_line.items[line] : NULL;
}

bool nearest_tests_has_line(const NearestTests *nearest_tests, LineId line)
{
    return tests_of_line(nearest_tests, line) != NULL;
}

static uint32_t first_in_both(const NearestTests *nearest_tests, const Bits *a, const Bits *b)
{
    for (size_t i = 0; a && b && i < bits_words(nearest_tests->test_count); i++)
        if (a[i] & b[i])
            return i * WORD_BITS + __builtin_ctzll(a[i] & b[i]);
    return NO_ID;
}

uint32_t nearest_tests_find_both(const NearestTests *nearest_tests, LineId first, LineId second)
{
    return first_in_both(nearest_tests, tests_of_line(nearest_tests, first),
                         tests_of_line(nearest_tests, second));
}

uint32_t nearest_tests_find_native(const NearestTests *nearest_tests, LineId definition, LineId use)
{
    const TestsByLine *sets = &nearest_tests->native_by_line;
    return greater(definition, use) < sets->count
               ? first_in_both(nearest_tests, sets->items[definition], sets->items[use])
               : NO_ID;
}

Nearest nearest_tests_find(const NearestTests *nearest_tests, LineId use, const ChainEntry *entry)
{
    const Bits *covering = tests_of_definition(nearest_tests, entry),
               *defining = tests_of_line(nearest_tests, entry->definition),
               *using = tests_of_line(nearest_tests, use);
    const struct {
        Nearness nearness;
        const Bits *first, *second;
    } tiers[] = {{NEAR_BOTH, covering, using},
                 {NEAR_DEFINITION, covering, covering},
                 {NEAR_DEFINING_LINE, defining, using},
                 {NEAR_DEFINING_LINE, defining, defining},
                 {NEAR_USE, using, using}};
    for (size_t i = 0; i < COUNT_OF(tiers); i++) {
        uint32_t test = first_in_both(nearest_tests, tiers[i].first, tiers[i].second);
        if (test != NO_ID)
            return (Nearest){tiers[i].nearness, test};
    }
    return (Nearest){NEAR_NONE, 0};
}
