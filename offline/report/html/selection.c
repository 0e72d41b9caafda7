#include "offline/report/html/graphs.h"
#include "offline/report/html/page.h"
#include "offline/report/selection.h"

enum {
    MAX_DIVERGENCES = 500
};

typedef struct {
    const Store *store;
    json_t *divergences;
    Map number_of_divergence;
} Builder;

/* Plus one; 0 if it is not drawn. */
static size_t divergence_number(Builder *builder, const Decision *decision, const Reason *reason)
{
    uint64_t key = (uint64_t)(uint32_t)reason->code << 32 | (uint32_t)reason->new_code;
    size_t known = map_get(&builder->number_of_divergence, (uintptr_t)reason->binary, key);
    if (known || json_array_size(builder->divergences) >= MAX_DIVERGENCES)
        return known;
    Origin older = {reason->binary, reason->binary_path, decision->root, builder->store->root},
           newer = older;
    newer.binary = reason->new_binary;
    json_array_append_new(builder->divergences,
                          json_pack("{so? so?}", "old", graph_around(&older, reason->code), "new",
                                    graph_around(&newer, reason->new_code)));
    known = json_array_size(builder->divergences);
    map_put(&builder->number_of_divergence, (uintptr_t)reason->binary, key, known);
    return known;
}

static json_t *json_decision(Builder *builder, const Decision *decision)
{
    json_t *divergences = json_array();
    VEC_EACH (reason, decision->reasons) {
        size_t number = reason->new_binary ? divergence_number(builder, decision, reason) : 0;
        if (number)
            json_array_append_new(divergences, json_integer((json_int_t)number - 1));
    }
    Texts sentences = explanation_sentences(decision, builder->store);
    json_t *object = json_pack("{so sb so so}", "name", json_text(decision->name), "selected",
                               decision_selects(decision), "reasons", json_texts(&sentences),
                               "divergences", divergences);
    texts_free(&sentences);
    return object;
}

json_t *page_selection(const Decisions *decisions, const Store *store)
{
    Builder builder = {store, json_array(), {0}};
    json_t *tests = json_array();
    VEC_EACH (decision, *decisions)
        json_array_append_new(tests, json_decision(&builder, decision));
    map_free(&builder.number_of_divergence);
    return checked(json_pack("{so so}", "tests", tests, "divergences", builder.divergences));
}
