#include "offline/select/algorithms/valid.h"

#include <string.h>

#include "offline/base/hash.h"
#include "offline/select/algorithms/single_run.h"

enum {
    MAX_SEARCH_WORDS = 1 << 20,
    MAX_SEARCH_STEPS = 1 << 28
};

/* A place in the new build, with the old edges that were covered on the way there. */
typedef struct {
    uint32_t component;
    uint64_t *covered;
} State;

typedef struct {
    const Activation *older, *product;
    Map label_of; /* an old edge's index in older->arcs, plus one */
    size_t words;
    VEC(State) pending;
    Map seen;
    Map *reached;
} Search;

/* SIZE_MAX for an edge that the old graph lacks. */
static size_t label(const Search *search, const Arc *arc)
{
    uint64_t edge[] = {arc->step.old_from, arc->step.old_to, arc->step.kind};
    return map_get_key(&search->label_of, edge, COUNT_OF(edge)) - 1;
}

static void set_bit(uint64_t *bits, size_t index)
{
    bits[index / 64] |= 1ULL << index % 64;
}

/* Whether the edges still missing can all come after the edge `taken`. */
static bool can_complete(const Search *search, const uint64_t *covered, size_t taken)
{
    const ActivationNode *nodes = search->older->nodes.items;
    uint32_t now = nodes[search->older->arcs.items[taken].to].component;
    for (size_t i = 0; i < search->older->arcs.count; i++)
        if (nodes[search->older->arcs.items[i].from].component > now &&
            !(covered[i / 64] >> i % 64 & 1))
            return false;
    return true;
}

static void leave_by(Search *search, const State *state, const Arc *arc)
{
    const ActivationNode *to = &search->product->nodes.items[arc->to];
    size_t bytes = search->words * sizeof(uint64_t);
    uint64_t *covered = memcpy(allocate(1, bytes), state->covered, bytes);
    set_bit(covered, label(search, arc));
    RtsHash key = hash_bytes(covered, bytes);
    if (can_complete(search, covered, label(search, arc)) &&
        map_add(&search->seen, key.high, key.low + to->component)) {
        if (to->kind == VERTEX_REJECT)
            map_add(search->reached, to->vertex, 0);
        VEC_PUSH(search->pending, (State){to->component, covered});
    } else {
        free(covered);
    }
}

/* Within a component of the product, one path can cover every edge and leave by any exit. */
static void expand(Search *search, const State *state)
{
    const ActivationNode *nodes = search->product->nodes.items;
    VEC_EACH (arc, search->product->arcs)
        if (nodes[arc->from].component == state->component &&
            nodes[arc->to].component == state->component)
            set_bit(state->covered, label(search, arc));
    VEC_EACH (arc, search->product->arcs)
        if (nodes[arc->from].component == state->component &&
            nodes[arc->to].component != state->component)
            leave_by(search, state, arc);
}

/* Adds the rejects on valid paths to `reached`. False if it gave up. */
static bool search_paths(const Activation *older, Activation *product, Map *reached)
{
    Search search = {older, product, .words = older->arcs.count / 64 + 1, .reached = reached};
    for (size_t i = 0; i < older->arcs.count; i++) {
        const Step *step = &older->arcs.items[i].step;
        uint64_t edge[] = {step->old_from, step->old_to, step->kind};
        map_put_key(&search.label_of, edge, COUNT_OF(edge), i + 1);
    }
    bool is_done = true;
    VEC_EACH (arc, product->arcs)
        is_done &= label(&search, arc) < older->arcs.count;
    activation_find_components(product);
    VEC_PUSH(search.pending,
             (State){product->nodes.items[0].component, allocate(search.words, sizeof(uint64_t))});
    while (search.pending.count > 0) {
        State state = search.pending.items[--search.pending.count];
        is_done &= search.seen.used * search.words < MAX_SEARCH_WORDS &&
                   search.seen.used * product->arcs.count < MAX_SEARCH_STEPS;
        if (is_done)
            expand(&search, &state);
        free(state.covered);
    }
    free(search.pending.items);
    map_free(&search.label_of);
    map_free(&search.seen);
    return is_done;
}

static void judge_function(Lockstep *lockstep, VertexId entry, Map *judged, Map *reached)
{
    Activation product, older = {0};
    activation_build(&product, lockstep, &lockstep->pair->graph, entry, false, false);
    bool has_reject = false;
    VEC_EACH (node, product.nodes)
        has_reject |= node->kind == VERTEX_REJECT;
    bool is_searched =
        has_reject && product.nodes.count > 1 &&
        single_run_build(&older, lockstep, lockstep_vertex(lockstep, entry)->start.older) &&
        search_paths(&older, &product, reached);
    VEC_EACH (node, product.nodes)
        if (node->kind == VERTEX_REJECT)
            map_add(is_searched ? judged : reached, node->vertex, 0);
    activation_free(&product);
    activation_free(&older);
}

void valid_rule_out(Lockstep *lockstep, Map *ruled_out)
{
    Map judged = {0}, reached = {0};
    VEC_EACH (entry, lockstep->functions)
        judge_function(lockstep, *entry, &judged, &reached);
    VEC_EACH (id, lockstep->rejects)
        if (map_get(&judged, *id, 0) && !map_get(&reached, *id, 0))
            map_add(ruled_out, *id, 0);
    map_free(&judged);
    map_free(&reached);
}
