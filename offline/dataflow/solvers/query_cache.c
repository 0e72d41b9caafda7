#include "offline/dataflow/solvers/query_cache.h"

#include "offline/base/components.h"

enum {
    MAX_BYTES = 32 << 20,
    BYTES_PER_POINT = 64
};

void query_cache_free(QueryCache *cache)
{
    VEC_EACH (answer, cache->owned)
        free(*answer);
    free(cache->owned.items);
    free(cache->answers.items);
    free(cache->successors.items);
    free(cache->findings.items);
    map_free(&cache->numbers);
    *cache = (QueryCache){0};
}

void query_cache_begin(QueryCache *cache)
{
    if (cache->bytes + BYTES_PER_POINT * cache->answers.count > MAX_BYTES)
        query_cache_free(cache);
    cache->first = cache->current = cache->answers.count;
    cache->successors.count = cache->findings.count = 0;
    VEC_PUSH(cache->answers, NULL);
}

bool query_cache_reach(QueryCache *cache, QueryPoint point)
{
    uintptr_t number = map_get(&cache->numbers, point.place, point.question);
    bool is_new = !number;
    if (is_new) {
        VEC_PUSH(cache->answers, NULL);
        map_put(&cache->numbers, point.place, point.question, number = cache->answers.count);
    }
    VEC_PUSH(cache->successors, (Listing){cache->current - cache->first, number - 1});
    return is_new;
}

void query_cache_go_to(QueryCache *cache, QueryPoint point)
{
    cache->current = map_get(&cache->numbers, point.place, point.question) - 1;
}

void query_cache_find(QueryCache *cache, uint32_t member)
{
    VEC_PUSH(cache->findings, (Listing){cache->current - cache->first, member});
}

/* Most points find nothing and have one way on, so an answer is copied only when it grows. */
typedef struct {
    const Bits *members;
    Bits *own; /* the same, once it is a copy */
} Answer;

static void make_own(QueryCache *cache, Answer *answer, size_t member_count)
{
    if (answer->own)
        return;
    answer->own = bits_new(member_count);
    if (answer->members)
        bits_add_all(answer->own, answer->members, member_count);
    answer->members = answer->own;
    VEC_PUSH(cache->owned, answer->own);
    cache->bytes += bits_words(member_count) * sizeof(Bits);
}

static void add_answer(QueryCache *cache, Answer *answer, const Bits *more, size_t member_count)
{
    if (!more || more == answer->members)
        return;
    if (!answer->members) {
        answer->members = more;
        return;
    }
    make_own(cache, answer, member_count);
    bits_add_all(answer->own, more, member_count);
}

static Components find_components(const QueryCache *cache, size_t count)
{
    Listings within = {0};
    VEC_EACH (edge, cache->successors)
        if (edge->item >= cache->first)
            VEC_PUSH(within, (Listing){edge->key, edge->item - cache->first});
    Lists graph = lists_make(&within, count);
    Components components = components_find(&graph, count, &(Ids){&(uint32_t){0}, 1, 1});
    lists_free(&graph);
    return components;
}

/* A component comes after all that it leads to, and its own points have no answer yet. */
const Bits *query_cache_finish(QueryCache *cache, size_t member_count)
{
    size_t count = cache->answers.count - cache->first;
    Components components = find_components(cache, count);
    Lists successors = lists_make(&cache->successors, count),
          findings = lists_make(&cache->findings, count);
    const uint32_t *order = components.order.items;
    for (size_t start = 0, end = 0; start < count; start = end) {
        Answer answer = {0};
        for (; end < count && components.of_node[order[end]] == components.of_node[order[start]];
             end++) {
            LIST_EACH (next, successors, order[end])
                add_answer(cache, &answer, cache->answers.items[*next], member_count);
            LIST_EACH (member, findings, order[end]) {
                make_own(cache, &answer, member_count);
                bits_add(answer.own, *member);
            }
        }
        for (size_t i = start; i < end; i++)
            cache->answers.items[cache->first + order[i]] = answer.members;
    }
    components_free(&components);
    lists_free(&successors);
    lists_free(&findings);
    return cache->answers.items[cache->first];
}
