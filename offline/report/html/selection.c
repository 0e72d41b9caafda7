#include "offline/report/html/graphs.h"
#include "offline/report/html/page.h"
#include "offline/report/selection.h"

enum {
    MAX_DIVERGENCES = 500
};

typedef struct {
    const Store *store;
    json_t *divergences;
    Map number_of_divergence, sources_of_binary;
    VEC(Sources *) sources;
} Builder;

/* A file can be current for one build and not for another. */
static Sources *sources_of(Builder *builder, const Binary *binary)
{
    Sources *sources = (Sources *)map_get(&builder->sources_of_binary, (uintptr_t)binary, 0);
    if (!sources) {
        sources = allocate(1, sizeof *sources);
        sources_init(sources, builder->store);
        VEC_PUSH(builder->sources, sources);
        map_put(&builder->sources_of_binary, (uintptr_t)binary, 0, (uintptr_t)sources);
    }
    return sources;
}

/* Plus one; 0 if it is not drawn. */
static size_t divergence_number(Builder *builder, const Decision *decision, const Reason *reason)
{
    uint64_t key = (uint64_t)(uint32_t)reason->code << 32 | (uint32_t)reason->new_code;
    size_t known = map_get(&builder->number_of_divergence, (uintptr_t)reason->binary, key);
    if (known || json_array_size(builder->divergences) >= MAX_DIVERGENCES)
        return known;
    GraphCentre older = {{reason->binary, reason->binary_path, decision->root,
                          builder->store->root},
                         reason->code,
                         sources_of(builder, reason->binary)},
                newer = {older.origin, reason->new_code, sources_of(builder, reason->new_binary)};
    newer.origin.binary = reason->new_binary;
    json_array_append_new(builder->divergences,
                          json_pack("{so? so?}", "old", graph_around(&older, &newer), "new",
                                    graph_around(&newer, NULL)));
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
    Builder builder = {.store = store, .divergences = json_array()};
    json_t *tests = json_array();
    VEC_EACH (decision, *decisions)
        json_array_append_new(tests, json_decision(&builder, decision));
    VEC_EACH (sources, builder.sources) {
        sources_free(*sources);
        free(*sources);
    }
    free(builder.sources.items);
    map_free(&builder.sources_of_binary);
    map_free(&builder.number_of_divergence);
    return checked(json_pack("{so so}", "tests", tests, "divergences", builder.divergences));
}
