#include "offline/report/watch.h"

#include "offline/report/anomalies.h"
#include "offline/report/impact.h"
#include "offline/report/reasons.h"

/* A test that is selected for no line of source goes under the store. */
static void print_selected(const Store *store, const Decision *decision)
{
    Place place = decision_place(decision, store);
    Texts sentences = decision_sentences(decision, store, false);
    printf("%s:%u: note: rerun %s: it %s\n", place.file ? place.file : store->folder,
           place.file ? place.line : 1, decision->name, sentences.items[0]);
    texts_free(&sentences);
}

void watch_print_round(const Store *store, const Impact *impact, const NewAnomalies *found,
                       bool as_json, size_t top)
{
    const Decisions *decisions = &impact->retesting.decisions;
    const SourceLines *lines = &found->lines;
    size_t selected = 0, anomalies = found->anomalies.all.count;
    VEC_EACH (decision, *decisions) {
        selected += decision_selects(decision);
        if (!as_json && decision_selects(decision))
            print_selected(store, decision);
    }
    if (as_json) {
        size_t lifted = impact->lifted_functions + found->lifted_functions;
        impact_print_json(impact, json_pack("{so sI}", "anomalies",
                                            json_anomalies(&found->anomalies, lines),
                                            "lifted_functions", (json_int_t)lifted));
    } else {
        impact_print_untested(impact, top);
        for (size_t i = 0; i < anomalies;)
            i += anomaly_print_text(&found->anomalies, i, lines, true);
    }
    impact_print_notes(impact);
    Tally tested = impact->tallies[CRITERION_USES];
    fprintf(stderr, "selected %zu of %zu; untested chains: ", selected, decisions->count);
    if (impact->has_pairs || tested.total == 0)
        fprintf(stderr, "%s%zu", tested.unsure ? "at least " : "",
                tested.total - tested.covered - tested.unsure);
    else
        fputs("not known", stderr);
    fprintf(stderr, "; new anomalies: %zu\n", anomalies);
}
