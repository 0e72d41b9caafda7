#include "offline/diagnose/coverage/nearest_tests.h"

static Bits *new_set(Testimony *testimony)
{
    VEC_PUSH(testimony->owned, bits_new(testimony->test_count));
    return testimony->owned.items[testimony->owned.count - 1];
}

void testimony_note_line(Testimony *testimony, LineId line, uint32_t test)
{
    while (testimony->by_line.count <= line)
        VEC_PUSH(testimony->by_line, NULL);
    if (!testimony->by_line.items[line])
        testimony->by_line.items[line] = new_set(testimony);
    bits_add(testimony->by_line.items[line], test);
}

static Bits *tests_of_definition(const Testimony *testimony, const ChainEntry *entry)
{
    return (Bits *)map_get(&testimony->by_definition, entry->variable, entry->definition);
}

void testimony_note_chain(Testimony *testimony, const ChainEntry *entry, uint32_t test)
{
    Bits *tests = tests_of_definition(testimony, entry);
    if (!tests) {
        tests = new_set(testimony);
        map_put(&testimony->by_definition, entry->variable, entry->definition, (uintptr_t)tests);
    }
    bits_add(tests, test);
}

void testimony_free(Testimony *testimony)
{
    VEC_EACH (set, testimony->owned)
        free(*set);
    free(testimony->owned.items);
    free(testimony->by_line.items);
    map_free(&testimony->by_definition);
}

static const Bits *tests_of_line(const Testimony *testimony, LineId line)
{
    return line < testimony->by_line.count ? testimony->by_line.items[line] : NULL;
}

bool testimony_has_line(const Testimony *testimony, LineId line)
{
    return tests_of_line(testimony, line) != NULL;
}

static uint32_t first_in_both(const Testimony *testimony, const Bits *a, const Bits *b)
{
    for (size_t i = 0; a && b && i < bits_words(testimony->test_count); i++)
        if (a[i] & b[i])
            return i * WORD_BITS + __builtin_ctzll(a[i] & b[i]);
    return NO_ID;
}

Nearest testimony_nearest(const Testimony *testimony, LineId use, const ChainEntry *entry)
{
    const Bits *covering = tests_of_definition(testimony, entry),
               *defining = tests_of_line(testimony, entry->definition),
               *using = tests_of_line(testimony, use);
    const struct {
        Nearness nearness;
        const Bits *first, *second;
    } tiers[] = {{NEAR_BOTH, covering, using},
                 {NEAR_DEFINITION, covering, covering},
                 {NEAR_DEFINING_LINE, defining, using},
                 {NEAR_DEFINING_LINE, defining, defining},
                 {NEAR_USE, using, using}};
    for (size_t i = 0; i < COUNT_OF(tiers); i++) {
        uint32_t test = first_in_both(testimony, tiers[i].first, tiers[i].second);
        if (test != NO_ID)
            return (Nearest){tiers[i].nearness, test};
    }
    return (Nearest){NEAR_NONE, 0};
}

char *nearest_phrase(Nearest nearest, const char *test_name)
{
    static const char *const phrases[] = {"uses this definition elsewhere, and runs the use",
                                          "uses this definition elsewhere", "runs the definition",
                                          "runs the use"};
    return format_text("nearest test: %s, which %s", test_name, phrases[nearest.nearness]);
}
