#include "offline/report/selection.h"

#include <string.h>

#include "offline/report/json.h"
#include "offline/report/reasons.h"

enum {
    MAX_SUMMARY_REASONS = 5,
    MAX_SUMMARY_WARNINGS = 20
};

void selection_print_names(const Decisions *decisions, char terminator)
{
    VEC_EACH (decision, *decisions)
        if (decision_selects(decision))
            printf("%s%c", decision->name, terminator);
}

static json_t *json_reasons(const Decision *decision, const Store *store)
{
    Texts sentences = decision_sentences(decision, store, false);
    json_t *array = json_texts(&sentences);
    texts_free(&sentences);
    return array;
}

void selection_print_json(const Decisions *decisions, const Selector *selector)
{
    json_t *report = json_report(), *selected = json_array(), *unaffected = json_array(),
           *obsolete = json_array();
    VEC_EACH (decision, *decisions) {
        if (decision->reasons.count == 0)
            json_array_append_new(decision->is_obsolete ? obsolete : unaffected,
                                  json_text(decision->name));
        else
            json_array_append_new(selected,
                                  json_pack("{so so}", "name", json_text(decision->name), "reasons",
                                            json_reasons(decision, selector->file_cache.store)));
    }
    json_object_set_new(report, "selected", selected);
    json_object_set_new(report, "unaffected", unaffected);
    json_object_set_new(report, "obsolete", obsolete);
    json_object_set_new(report, "multiply_visited",
                        json_integer((json_int_t)selector_multiply_visited(selector)));
    json_object_set_new(report, "replayed",
                        json_integer((json_int_t)selector->comparer.walked_tests));
    json_object_set_new(report, "walks", json_integer((json_int_t)selector->comparer.walks));
    json_print(report);
}

typedef struct {
    char *sentence;
    const char *first_test;
    size_t tests;
} Tally;

static int compare_tallies(const void *left, const void *right)
{
    const Tally *a = left, *b = right;
    return a->tests != b->tests ? compare_numbers(b->tests, a->tests)
                                : strcmp(a->sentence, b->sentence);
}

/* Groups the tests by all their warnings, or by their first reason if that is no warning. */
static void print_grouped(const Decisions *decisions, const Store *store, bool warnings,
                          size_t most)
{
    VEC(Tally) tallies = {0};
    Map index = {0};
    VEC_EACH (decision, *decisions) {
        Decision shown = *decision;
        if (!warnings)
            shown.reasons.count =
                decision->reasons.count > 0 && !reason_is_warning(decision->reasons.items);
        Texts sentences = decision_sentences(&shown, store, warnings);
        VEC_EACH (sentence, sentences) {
            size_t known = map_get_text(&index, *sentence) - 1;
            if (known < tallies.count) {
                tallies.items[known].tests++;
            } else {
                VEC_PUSH(tallies, (Tally){copy_text(*sentence), decision->name, 1});
                map_put_text(&index, *sentence, tallies.count);
            }
        }
        texts_free(&sentences);
    }
    VEC_SORT(tallies, compare_tallies);
    for (size_t i = 0; i < tallies.count; i++) {
        const Tally *tally = &tallies.items[i];
        const char *prefix = warnings ? "rts-offline: warning: " : "  ";
        if (i < most && tally->tests == 1)
            fprintf(stderr, "%s\"%s\" %s\n", prefix, tally->first_test, tally->sentence);
        else if (i < most)
            fprintf(stderr, "%seach of %zu tests %s\n", prefix, tally->tests, tally->sentence);
        else if (i == most)
            fprintf(stderr, "%sand %zu more; see `rts-offline explain TEST`\n", prefix,
                    tallies.count - most);
        free(tally->sentence);
    }
    free(tallies.items);
    map_free(&index);
}

static void print_savings(const Decisions *decisions)
{
    size_t spared = 0;
    bool needs_registration = false, needs_line_numbers = false;
    VEC_EACH (decision, *decisions) {
        if (!decision_selects(decision) || !reasons_are_trustable(&decision->reasons))
            continue;
        spared++;
        VEC_EACH (reason, decision->reasons)
            *(reason->kind == REASON_REGISTRATION_CHANGED ? &needs_registration
                                                          : &needs_line_numbers) = true;
    }
    if (spared > 0)
        fprintf(stderr, "%s%s%s in .rtscov.conf would leave out %zu of them\n",
                needs_registration ? "`trust test-registration`" : "",
                needs_registration && needs_line_numbers ? " and " : "",
                needs_line_numbers ? "`trust line-numbers`" : "", spared);
}

void selection_print_summary(const Decisions *decisions, const Store *store)
{
    size_t selected = 0;
    VEC_EACH (decision, *decisions)
        selected += decision->reasons.count > 0;
    print_grouped(decisions, store, true, MAX_SUMMARY_WARNINGS);
    fprintf(stderr, "selected %zu of %zu test%s\n", selected, decisions->count,
            decisions->count == 1 ? "" : "s");
    print_grouped(decisions, store, false, MAX_SUMMARY_REASONS);
    print_savings(decisions);
}

static Texts grounds_for_skipping(const Decision *decision)
{
    Texts grounds = {0};
    if (decision->is_obsolete) {
        VEC_PUSH(grounds, copy_text("was marked as obsolete"));
        return grounds;
    }
    const char *finding = decision->is_spared_unsafely
                              ? "may run changed code, but covered nothing that is affected"
                              : "runs the same instructions on the same data";
    VEC_EACH (path, decision->changed_binaries)
        VEC_PUSH(grounds, format_text("%s in the new %s", finding, *path));
    size_t same = decision->binary_count - decision->changed_binaries.count;
    VEC_PUSH(grounds, format_text("ran %zu %sbinar%s and used %zu path%s, all unchanged", same,
                                  grounds.count ? "other " : "", same == 1 ? "y" : "ies",
                                  decision->input_count, decision->input_count == 1 ? "" : "s"));
    return grounds;
}

Texts explanation_sentences(const Decision *decision, const Store *store)
{
    return decision->reasons.count ? decision_sentences(decision, store, false)
                                   : grounds_for_skipping(decision);
}

void explanation_print_text(const Decision *decision, const Store *store)
{
    Texts sentences = explanation_sentences(decision, store);
    printf("%s is %s:\n", decision->name, decision->reasons.count ? "selected" : "not selected");
    VEC_EACH (sentence, sentences)
        printf("  it %s\n", *sentence);
    texts_free(&sentences);
}

void explanation_print_json(const Decision *decision, const Store *store)
{
    Texts sentences = explanation_sentences(decision, store);
    json_t *report = json_report();
    json_object_set_new(report, "name", json_text(decision->name));
    json_object_set_new(report, "selected", json_boolean(decision->reasons.count > 0));
    json_object_set_new(report, "reasons", json_texts(&sentences));
    json_object_set_new(report, "changed_binaries", json_texts(&decision->changed_binaries));
    json_print(report);
    texts_free(&sentences);
}
