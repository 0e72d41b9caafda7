#include "offline/diagnose/localize/ranking.h"

#include <string.h>

static int compare_standing(const Suspect *a, const Suspect *b)
{
    if (a->is_test_code != b->is_test_code)
        return a->is_test_code ? 1 : -1;
    return a->score > b->score ? -1 : a->score < b->score;
}

static int compare_suspects(const void *left, const void *right, void *lines)
{
    const Suspect *a = *(const Suspect *const *)left, *b = *(const Suspect *const *)right;
    int order = compare_standing(a, b);
    order = order ? order : source_lines_compare(lines, a->at.use, b->at.use);
    order = order ? order : source_lines_compare(lines, a->at.definition, b->at.definition);
    order = order ? order
                  : source_lines_compare(lines, chain_successor(&a->at), chain_successor(&b->at));
    return order || !a->at.variable ? order : strcmp(a->at.variable, b->at.variable);
}

void ranking_sort(Ranking *ranking, const SourceLines *lines)
{
    if (ranking->count > 0)
        qsort_r(ranking->items, ranking->count, sizeof *ranking->items, compare_suspects,
                (void *)lines);
}

/* How many come before `suspect`, or with a `bound` of 1 before it or level with it. */
static size_t count_before(const Ranking *ranking, const Suspect *suspect, int bound)
{
    size_t low = 0, high = ranking->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (compare_standing(ranking->items[middle], suspect) < bound)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

Tie ranking_tie(const Ranking *ranking, size_t index)
{
    size_t first = count_before(ranking, ranking->items[index], 0);
    return (Tie){first, count_before(ranking, ranking->items[index], 1) - first};
}

Ids ranking_leaders(const Ranking *ranking, const SourceLines *lines, size_t count)
{
    Ids leaders = {0};
    Map known = {0};
    for (size_t i = 0; i < count; i++) {
        const Place *place = source_lines_place(lines, ranking->items[i]->at.use);
        char *key = format_text("%d %s\n%s", ranking->items[i]->is_test_code, place->file,
                                place->function ? place->function : "");
        if (!map_get_text(&known, key))
            map_put_text(&known, key, i + 1);
        VEC_PUSH(leaders, map_get_text(&known, key) - 1);
        free(key);
    }
    map_free(&known);
    return leaders;
}

Ranking ranking_of_functions(const Ranking *ranked_lines, const SourceLines *lines)
{
    Ranking functions = {0};
    Ids leaders = ranking_leaders(ranked_lines, lines, ranked_lines->count);
    for (size_t i = 0; i < leaders.count; i++)
        if (leaders.items[i] == i)
            VEC_PUSH(functions, ranked_lines->items[i]);
    free(leaders.items);
    return functions;
}
