#include "offline/diagnose/coverage/du_paths.h"

#include "offline/base/hash.h"

enum {
    /* A pair with more paths than this counts as one requirement. */
    MAX_PATHS = 32,
    MAX_SEARCH_STEPS = 2048,
    MAX_BLOCKS = 256
};

typedef struct DuPath {
    InputId input;
    NodeId definition, to;
    Span parts; /* none if covering the pair is enough */
    uint32_t requirement;
} DuPath;

/* The search for the paths of one pair, backwards from the use. */
typedef struct {
    const Program *program;
    const Input *input;
    NodeId definition;
    BlockId start;
    Bits *is_open;          /* blocks that the definition reaches, and that are not on the trail */
    Ids reached;            /* all that it reaches */
    Ids trail, found, ends; /* `found` has each path reversed, up to its end in `ends` */
    unsigned steps;
} Finder;

static bool redefines(const Finder *finder, NodeId first, NodeId end)
{
    const Program *program = finder->program;
    SPAN_ITEMS (definition, program->definitions, finder->input->definitions)
        if (*definition >= first && *definition < end)
            return true;
    return false;
}

static void search(Finder *finder, BlockId block)
{
    const Program *program = finder->program;
    if (finder->steps++ >= MAX_SEARCH_STEPS || finder->trail.count == MAX_BLOCKS ||
        finder->ends.count > MAX_PATHS) {
        finder->steps = MAX_SEARCH_STEPS + 1;
        return;
    }
    VEC_PUSH(finder->trail, block);
    Span nodes = program->blocks.items[block].nodes;
    bool is_use = finder->trail.count == 1;
    NodeId end = is_use ? finder->input->node : nodes.first + nodes.count;
    if (block == finder->start && (finder->definition == FROM_ENTRY || finder->definition < end)) {
        VEC_EACH (each, finder->trail)
            VEC_PUSH(finder->found, *each);
        VEC_PUSH(finder->ends, finder->found.count);
    } else if (!redefines(finder, nodes.first, end)) {
        if (block != finder->start)
            bits_remove(finder->is_open, block);
        LIST_EACH (id, program->edges_in, block) {
            const Edge *edge = &program->edges.items[*id];
            if (finder->steps > MAX_SEARCH_STEPS)
                break;
            if (!edge->is_abnormal && bits_have(finder->is_open, edge->from))
                search(finder, edge->from);
        }
        if (!is_use)
            bits_add(finder->is_open, block);
    }
    finder->trail.count--;
}

static void add_reached(Finder *finder, BlockId block)
{
    if (!bits_have(finder->is_open, block))
        VEC_PUSH(finder->reached, block);
    bits_add(finder->is_open, block);
}

/* Looks no further than the search could. */
static void mark_reached(Finder *finder)
{
    const Program *program = finder->program;
    add_reached(finder, finder->start);
    for (size_t i = 0; i < finder->reached.count && i < MAX_SEARCH_STEPS; i++)
        LIST_EACH (id, program->edges_out, finder->reached.items[i])
            add_reached(finder, program->edges.items[*id].to);
}

static uint32_t trie_step(DuPaths *paths, uint32_t state, BlockId block)
{
    uintptr_t next = map_get(&paths->trie, state, block);
    if (!next) {
        next = paths->seen_in.count;
        VEC_PUSH(paths->seen_in, 0);
        map_put(&paths->trie, state, block, next);
    }
    return next;
}

/* `reversed` has the use's block first. `last` follows that, unless it is NO_ID. */
static Span add_parts(DuPaths *paths, const BlockId *reversed, size_t count, BlockId last)
{
    const Block *blocks = paths->program->blocks.items;
    Span parts = {paths->parts.count, 1};
    uint32_t state = 0;
    BlockId previous = NO_ID;
    for (size_t i = 0; i < count + (last != NO_ID); i++) {
        BlockId block = i < count ? reversed[count - 1 - i] : last;
        if (blocks[block].nodes.count == 0)
            continue;
        state = trie_step(paths, state, block);
        if (previous != NO_ID && block <= previous) {
            VEC_PUSH(paths->parts, state);
            parts.count++;
            state = trie_step(paths, 0, block);
        }
        previous = block;
    }
    VEC_PUSH(paths->parts, state);
    return parts;
}

static uint64_t path_key(const Program *program, const DuPath *path, size_t ordinal)
{
    const Node *nodes = program->nodes.items;
    uint64_t facts[] = {hash_text(program->inputs.items[path->input].name).low,
                        path->definition == FROM_ENTRY ? 0 : nodes[path->definition].line,
                        path->to == NO_ID ? NO_ID : nodes[path->to].line, ordinal};
    return hash_bytes(facts, sizeof facts).low;
}

static void add_paths(DuPaths *paths, Requirements *requirements, const Finder *finder, NodeId to)
{
    const Program *program = paths->program;
    const Node *nodes = program->nodes.items;
    bool is_too_many = finder->steps > MAX_SEARCH_STEPS || finder->ends.count > MAX_PATHS ||
                       finder->ends.count == 0;
    size_t count = is_too_many ? 1 : finder->ends.count;
    /* A parameter's chains are counted already, one for each call. */
    if (count == 1 &&
        (finder->definition == FROM_ENTRY || nodes[finder->definition].receives_parameter))
        return;
    for (size_t i = 0; i < count; i++) {
        DuPath path = {finder->input - program->inputs.items, finder->definition, to, {0}, 0};
        size_t first = i ? finder->ends.items[i - 1] : 0;
        if (count > 1)
            path.parts =
                add_parts(paths, finder->found.items + first, finder->ends.items[i] - first,
                          to == NO_ID ? NO_ID : nodes[to].block);
        NodeId from =
            finder->definition == FROM_ENTRY
                ? program->functions.items[node_function(program, finder->input->node)].first_node
                : finder->definition;
        Requirement requirement = {CRITERION_DU_PATHS,
                                   nodes[finder->input->node].line,
                                   .to = to == NO_ID ? 0 : nodes[to].line,
                                   .variable = finder->input->name,
                                   .from = nodes[from].line,
                                   .is_upper_bound = is_too_many || path.parts.count > 1};
        path.requirement = requirements_add(requirements, requirement, path_key(program, &path, i));
        VEC_PUSH(paths->paths, path);
    }
}

static void list_pair(DuPaths *paths, Requirements *requirements, const Input *input,
                      NodeId definition, Bits *no_blocks)
{
    const Program *program = paths->program;
    const Node *use = &program->nodes.items[input->node];
    Finder finder = {program, input, definition, .is_open = no_blocks,
                     .start = definition == FROM_ENTRY
                                  ? function_block(program, node_function(program, input->node), 0)
                                  : program->nodes.items[definition].block};
    if (finder.start != use->block || definition >= input->node)
        mark_reached(&finder);
    search(&finder, use->block);
    if (use->decides == NO_ID)
        add_paths(paths, requirements, &finder, NO_ID);
    else
        LIST_EACH (edge, program->edges_out, program->nodes.items[use->decides].block) {
            Span next = program->blocks.items[program->edges.items[*edge].to].nodes;
            if (next.count > 0)
                add_paths(paths, requirements, &finder, next.first);
        }
    free(finder.trail.items);
    free(finder.found.items);
    free(finder.ends.items);
    VEC_EACH (block, finder.reached)
        bits_remove(no_blocks, *block);
    free(finder.reached.items);
}

void du_paths_list(DuPaths *paths, Requirements *requirements, const Cleanup *cleanup)
{
    const Program *program = cleanup->program;
    *paths = (DuPaths){.program = program};
    Bits *no_blocks = bits_new(program->blocks.count);
    VEC_PUSH(paths->seen_in, 0);
    VEC_EACH (input, program->inputs)
        if (is_source_use(program, input) && node_is_in_scope(program, input->node) &&
            !cleanup_has_node(cleanup, input->node))
            SPAN_ITEMS (definition, program->definitions, input->definitions)
                if (*definition == FROM_ENTRY
                        ? input->is_parameter
                        : !is_within_statement(program, *definition, input->node))
                    list_pair(paths, requirements, input, *definition, no_blocks);
    free(no_blocks);
}

/* A place in the recorded tree, with the states of the trie that the way there has led to. */
typedef struct {
    uint32_t step;
    BlockId block;
    Span states;
} Cursor;

static void enter_block(DuPaths *paths, Ids *states, Cursor *cursor, BlockId block)
{
    Span before = cursor->states;
    cursor->states = (Span){states->count, 0};
    cursor->block = block;
    for (uint32_t i = 0; i <= before.count; i++) {
        uint32_t next =
            map_get(&paths->trie, i < before.count ? states->items[before.first + i] : 0, block);
        if (!next)
            continue;
        paths->seen_in.items[next] = paths->test;
        VEC_PUSH(*states, next);
        cursor->states.count++;
    }
}

/* Goes on through the blocks that follow without a transfer, or after a call that returned. */
static void run_on(DuPaths *paths, Ids *states, Cursor *cursor, const Observation *observation)
{
    const Program *program = paths->program;
    for (;;) {
        NodeId last = block_last(program, cursor->block);
        Flow flow = program->nodes.items[last].effect.flow;
        bool goes_on = flow == FLOW_NEXT || flow == FLOW_PADDING || flow == FLOW_CALL ||
                       flow == FLOW_INDIRECT_CALL || flow == FLOW_MAY_STOP;
        if (!goes_on || last + 1 == program->nodes.count ||
            !bits_have(observation->ran, last + 1) ||
            program->nodes.items[last + 1].block != cursor->block + 1)
            return;
        enter_block(paths, states, cursor, cursor->block + 1);
    }
}

static void walk_tree(DuPaths *paths, Observation *observation, uint32_t root)
{
    const PathStep *steps = observation->coverage->steps.items;
    VEC(Cursor) pending = {0};
    Ids states = {0};
    VEC_PUSH(pending, (Cursor){root, NO_ID, {0}});
    while (pending.count > 0) {
        Cursor cursor = pending.items[--pending.count];
        const PathStep *step = &steps[cursor.step];
        bool is_call = cursor.step != root &&
                       (step->kind == RTS_EDGE_CALL || step->kind == RTS_EDGE_INDIRECT_CALL);
        NodeId to = is_call ? NO_ID : observation_node(observation, step->to);
        if (to != NO_ID) {
            enter_block(paths, &states, &cursor, paths->program->nodes.items[to].block);
            run_on(paths, &states, &cursor, observation);
        } else if (!is_call) {
            cursor.states.count = 0;
        }
        for (uint32_t child = step->first_child; child; child = steps[child - 1].sibling)
            VEC_PUSH(pending, (Cursor){child - 1, cursor.block, cursor.states});
    }
    free(pending.items);
    free(states.items);
}

static void walk_trees(DuPaths *paths, Observation *observation)
{
    const Coverage *coverage = observation->coverage;
    for (uint32_t i = 0; i < coverage->steps.count; i++)
        if (!coverage->steps.items[i].from)
            walk_tree(paths, observation, i);
}

void du_paths_cover(DuPaths *paths, Requirements *requirements, Observation *observation)
{
    FlowFilter filter = observation_filter(observation);
    paths->test++;
    walk_trees(paths, observation);
    VEC_EACH (path, paths->paths) {
        const Input *input = &paths->program->inputs.items[path->input];
        bool *is_covered = &requirements->all.items[path->requirement].is_covered;
        if (*is_covered || !bits_have(observation->ran, input->node))
            continue;
        *is_covered =
            filter.carries(filter.context, path->definition, input, input->node, path->to);
        SPAN_ITEMS (part, paths->parts, path->parts)
            *is_covered &= paths->seen_in.items[*part] == paths->test;
    }
}

void du_paths_free(DuPaths *paths)
{
    free(paths->paths.items);
    free(paths->parts.items);
    free(paths->seen_in.items);
    map_free(&paths->trie);
}
