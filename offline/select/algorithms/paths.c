#include "offline/select/algorithms/paths.h"

#include "offline/select/diff/walk.h"

enum {
    MAX_POSITIONS = 1 << 23
};

typedef struct {
    VertexId vertex;
    uint32_t step; /* how far along a recorded path */
} Position;

typedef struct {
    Lockstep *lockstep;
    const PathStep *tree;
    Map first_root;      /* by old address: an index plus one */
    uint32_t *next_root; /* each process has its own */
    VEC(Position) pending;
    Map seen, reached;
} Traversal;

static void move_to(Traversal *traversal, VertexId vertex, uint32_t step)
{
    map_add(&traversal->reached, vertex, 0);
    if (map_add(&traversal->seen, vertex, step))
        VEC_PUSH(traversal->pending, (Position){vertex, step});
}

static void begin_paths(Traversal *traversal, VertexId vertex)
{
    uint64_t start = lockstep_vertex(traversal->lockstep, vertex)->start.older;
    map_add(&traversal->reached, vertex, 0);
    for (uint32_t root = map_get(&traversal->first_root, start, 0); root;
         root = traversal->next_root[root - 1])
        move_to(traversal, vertex, root - 1);
}

static void take(Traversal *traversal, uint32_t from, const Step *step)
{
    /* A path goes on across a call, unless the recorder lost track and began anew. */
    if (step->kind >= RTS_EDGE_RETURN) {
        move_to(traversal, step->to, from);
        begin_paths(traversal, step->to);
        return;
    }
    for (uint32_t child = traversal->tree[from].first_child; child;
         child = traversal->tree[child - 1].sibling) {
        const PathStep *recorded = &traversal->tree[child - 1];
        if (recorded->kind != step->kind || recorded->from != step->old_from ||
            recorded->to != step->old_to)
            continue;
        if (rts_ends_path(step->old_from, step->old_to))
            begin_paths(traversal, step->to);
        else
            move_to(traversal, step->to, child - 1);
    }
}

static void begin_at_entries(Traversal *traversal)
{
    Lockstep *lockstep = traversal->lockstep;
    VEC_EACH (entry, lockstep->functions)
        begin_paths(traversal, *entry);
    /* Nor does the tree show jumps from elsewhere, such as a static longjmp or a throw. */
    VEC_EACH (link, lockstep->links) {
        const FunctionRange *function =
            image_function_at(lockstep->pair->older.image, link->at.older);
        bool is_local = function != NULL;
        VEC_EACH (edge, lockstep->coverage->edges)
            if (is_local && edge->to == rts_location(lockstep->coverage->module, link->at.older))
                is_local = edge->from >= function->start && edge->from < function->end;
        VEC_EACH (arrival, lockstep->coverage->arrivals)
            is_local &= arrival->start != link->at.older || !arrival->from_other_modules;
        if (!is_local)
            begin_paths(traversal, intersection_vertex(&lockstep->pair->graph, link->at));
    }
}

void paths_rule_out(Lockstep *lockstep, Map *ruled_out)
{
    const Coverage *coverage = lockstep->coverage;
    Traversal traversal = {lockstep, coverage->steps.items,
                           .next_root = allocate(coverage->steps.count, sizeof(uint32_t))};
    for (size_t i = 0; i < coverage->steps.count; i++) {
        if (traversal.tree[i].kind != RTS_EDGE_ENTRY)
            continue;
        traversal.next_root[i] = map_get(&traversal.first_root, traversal.tree[i].to, 0);
        map_put(&traversal.first_root, traversal.tree[i].to, 0, i + 1);
    }
    begin_at_entries(&traversal);
    Steps steps = {0};
    while (traversal.pending.count > 0 && traversal.seen.used < MAX_POSITIONS) {
        Position position = traversal.pending.items[--traversal.pending.count];
        walk_steps(lockstep, &lockstep->pair->graph, position.vertex, false, &steps);
        VEC_EACH (step, steps)
            take(&traversal, position.step, step);
    }
    VEC_EACH (id, lockstep->rejects)
        if (traversal.pending.count == 0 && !map_get(&traversal.reached, *id, 0))
            map_add(ruled_out, *id, 0);
    free(steps.items);
    free(traversal.pending.items);
    free(traversal.next_root);
    map_free(&traversal.first_root);
    map_free(&traversal.seen);
    map_free(&traversal.reached);
}
