#include "offline/report/html/graphs.h"
#include "offline/report/html/page.h"
#include "offline/report/selection.h"

enum {
    MAX_PARTINGS = 500
};

typedef struct {
    const Store *store;
    json_t *partings;
    Map number_of_parting;
} Builder;

/* Plus one; 0 if it is not drawn. */
static size_t parting_number(Builder *builder, const Decision *decision, const Reason *reason)
{
    uint64_t key = (uint64_t)(uint32_t)reason->code << 32 | (uint32_t)reason->new_code;
    size_t known = map_get(&builder->number_of_parting, (uintptr_t)reason->binary, key);
    if (known || json_array_size(builder->partings) >= MAX_PARTINGS)
        return known;
    Origin older = {reason->binary, reason->binary_path, decision->root, builder->store->root},
           newer = older;
    newer.binary = reason->new_binary;
    json_array_append_new(builder->partings,
                          json_pack("{so? so?}", "old", graph_around(&older, reason->code), "new",
                                    graph_around(&newer, reason->new_code)));
    known = json_array_size(builder->partings);
    map_put(&builder->number_of_parting, (uintptr_t)reason->binary, key, known);
    return known;
}

static json_t *json_decision(Builder *builder, const Decision *decision)
{
    json_t *partings = json_array();
    VEC_EACH (reason, decision->reasons) {
        size_t number = reason->new_binary ? parting_number(builder, decision, reason) : 0;
        if (number)
            json_array_append_new(partings, json_integer((json_int_t)number - 1));
    }
    Texts sentences = explanation_sentences(decision, builder->store);
    json_t *object = json_pack("{so sb so so}", "name", json_text(decision->name), "selected",
                               decision_selects(decision), "reasons", json_texts(&sentences),
                               "partings", partings);
    texts_free(&sentences);
    return object;
}

json_t *page_selection(const Decisions *decisions, const Store *store)
{
    Builder builder = {store, json_array(), {0}};
    json_t *tests = json_array();
    VEC_EACH (decision, *decisions)
        json_array_append_new(tests, json_decision(&builder, decision));
    map_free(&builder.number_of_parting);
    return checked(json_pack("{so so}", "tests", tests, "partings", builder.partings));
}
