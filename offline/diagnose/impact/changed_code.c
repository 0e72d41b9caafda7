#include "offline/diagnose/impact/changed_code.h"

const Change *changes_line(const Changes *changes, LineId line)
{
    uintptr_t number = map_get(&changes->known, line, 0);
    return number ? &changes->all.items[number - 1] : NULL;
}

void changes_free(Changes *changes)
{
    VEC_EACH (change, changes->all)
        free(change->tests.items);
    free(changes->all.items);
    map_free(&changes->known);
}

/* `key` tells it from the others of its line, and is 0 for the line itself. */
static uint32_t add_change(ChangeTracker *tracker, NodeId node, LineId to, uint64_t key)
{
    const Program *program = program_on(tracker->comparison, SIDE_NEW);
    Changes *changes = tracker->changes;
    LineId line = program->nodes.items[node].line;
    if (!map_get(&changes->known, line, key)) {
        bool is_new =
            tracker->comparison->partners[SIDE_NEW].functions[node_function(program, node)] ==
            NO_ID;
        VEC_PUSH(changes->all, (Change){line, to, is_new, .nearest = NO_ID});
        map_put(&changes->known, line, key, changes->all.count);
    }
    return map_get(&changes->known, line, key) - 1;
}

/* No test that passes goes there. */
static bool fails_assertion(const Program *program, BlockId block)
{
    CallId call = program->blocks.items[block].call;
    const char *name = call == NO_ID ? NULL : program->calls.items[call].library_name;
    return name && strcmp(name, "__assert_fail") == 0;
}

static bool is_of_source(const Comparison *comparison, Side side, NodeId node)
{
    const Program *program = program_on(comparison, side);
    return program->nodes.items[node].block != NO_ID && node_is_in_scope(program, node) &&
           !fails_assertion(program, program->nodes.items[node].block) &&
           !cleanup_has_node(&comparison->versions[side].cleanup, node);
}

/* A jump is all the code of a `break`. On a line that was there before, it only serves another. */
static bool is_edit(const Comparison *comparison, Side side, NodeId id)
{
    const Program *program = program_on(comparison, side);
    const Node *node = &program->nodes.items[id];
    return (bits_have(comparison->versions[side].is_changed, id) ||
            bits_have(comparison->partners[side].has_moved, id)) &&
           is_of_source(comparison, side, id) &&
           (node_is_statement(program, id) ||
            (node->effect.flow == FLOW_JUMP &&
             partner_line(&comparison->partners[side], node->line) == NO_ID));
}

/* The first node at the target of a plain jump, or NO_ID. */
static NodeId jump_target(const Program *program, NodeId id)
{
    const Node *node = &program->nodes.items[id];
    if (node->effect.flow != FLOW_JUMP || node->block == NO_ID ||
        lists_count(&program->edges_out, node->block) != 1)
        return NO_ID;
    uint32_t edge = program->edges_out.items[program->edges_out.starts[node->block]];
    Span next = program->blocks.items[program->edges.items[edge].to].nodes;
    return next.count > 0 ? next.first : NO_ID;
}

/* A `break` that has become a `continue` is the same instruction. Both builds must have both
 * targets, or else the edit lies there. */
static bool jumps_elsewhere(const Comparison *comparison, NodeId id)
{
    const Partners *partners = comparison->partners;
    NodeId twin = partners[SIDE_NEW].nodes[id],
           now = jump_target(program_on(comparison, SIDE_NEW), id);
    if (twin == NO_ID || now == NO_ID || partners[SIDE_NEW].nodes[now] == NO_ID)
        return false;
    NodeId before = jump_target(program_on(comparison, SIDE_OLD), twin);
    return before != NO_ID && partners[SIDE_OLD].nodes[before] != NO_ID &&
           partners[SIDE_OLD].nodes[before] != now && is_of_source(comparison, SIDE_NEW, id) &&
           is_of_source(comparison, SIDE_NEW, now);
}

static void add_line_node(ChangeTracker *tracker, NodeId id)
{
    const Effect *effect = &program_on(tracker->comparison, SIDE_NEW)->nodes.items[id].effect;
    uint32_t change = add_change(tracker, id, NO_ID, 0);
    tracker->changes->all.items[change].is_direct |=
        !bits_have(tracker->comparison->partners[SIDE_NEW].has_other_data, id) ||
        (effect->reads_memory && effect->base == NO_REGISTER && effect->index == NO_REGISTER);
    VEC_PUSH(tracker->nodes, (Listing){id, change});
}

/* A line is tested if its changed part runs. One that has only lost code has no such part. */
static void list_lines(ChangeTracker *tracker)
{
    const Comparison *comparison = tracker->comparison;
    const Program *older = program_on(comparison, SIDE_OLD),
                  *newer = program_on(comparison, SIDE_NEW);
    Bits *has_only_lost = bits_new(comparison->partners[SIDE_NEW].line_count);
    for (NodeId id = 0; id < older->nodes.count; id++) {
        LineId now = partner_line(&comparison->partners[SIDE_OLD], older->nodes.items[id].line);
        if (now != NO_ID && is_edit(comparison, SIDE_OLD, id) &&
            comparison->partners[SIDE_OLD].functions[node_function(older, id)] != NO_ID)
            bits_add(has_only_lost, now);
    }
    for (NodeId id = 0; id < newer->nodes.count; id++)
        if (is_edit(comparison, SIDE_NEW, id) || jumps_elsewhere(comparison, id)) {
            bits_remove(has_only_lost, newer->nodes.items[id].line);
            add_line_node(tracker, id);
        }
    BITS_EACH (function, comparison->partners[SIDE_NEW].is_edited, newer->real_functions)
        FUNCTION_NODES (id, newer, function)
            if (bits_have(has_only_lost, newer->nodes.items[id].line) &&
                is_of_source(comparison, SIDE_NEW, id))
                add_line_node(tracker, id);
    free(has_only_lost);
}

/* Whether control comes to the node only from the nodes `from`, which end just before it. */
static bool is_entered_only_from(const Program *program, NodeId node, Span from)
{
    BlockId block = program->nodes.items[node].block;
    if (program->blocks.items[block].nodes.first != node)
        return true;
    LIST_EACH (id, program->edges_in, block) {
        NodeId last = block_last(program, program->edges.items[*id].from);
        if (last < from.first || last >= from.first + from.count)
            return false;
    }
    return true;
}

/* Whether a node that was just before or after deleted code can stand for it. `step` leads to where
 * that was: new code there has replaced it, and is listed itself. */
static bool borders_gap(const Comparison *comparison, NodeId older, int step)
{
    const Program *program = program_on(comparison, SIDE_NEW);
    NodeId now = comparison->partners[SIDE_OLD].nodes[older];
    return is_of_source(comparison, SIDE_OLD, older) && is_of_source(comparison, SIDE_NEW, now) &&
           now + step < program->nodes.count &&
           comparison->partners[SIDE_NEW].nodes[now + step] != NO_ID;
}

/* Deleted lines are tested by a run through their place. `gap` lies between two old nodes that have
 * partners, and one of those is taken if it runs just when the gap is reached. */
static void list_gap(ChangeTracker *tracker, Span gap)
{
    const Comparison *comparison = tracker->comparison;
    const Program *older = program_on(comparison, SIDE_OLD);
    bool has_lost_line = false;
    SPAN_EACH (id, gap)
        has_lost_line |=
            is_edit(comparison, SIDE_OLD, id) &&
            partner_line(&comparison->partners[SIDE_OLD], older->nodes.items[id].line) == NO_ID;
    NodeId before = gap.first - 1, after = gap.first + gap.count, border;
    if (!has_lost_line || older->nodes.items[gap.first].block == NO_ID)
        return;
    /* A deleted `else` is entered in its middle, past the jump that ends the other arm. */
    for (NodeId id = gap.first + 1; id < after; id++)
        if (older->nodes.items[id].block == NO_ID || !is_entered_only_from(older, id, gap))
            return;
    if (borders_gap(comparison, before, 1) && older->nodes.items[before].decides != before &&
        is_entered_only_from(older, gap.first, (Span){before, 1}))
        border = before;
    else if (borders_gap(comparison, after, -1) && is_entered_only_from(older, after, gap))
        border = after;
    else
        return;
    NodeId now = comparison->partners[SIDE_OLD].nodes[border];
    if (changes_line(tracker->changes, program_on(comparison, SIDE_NEW)->nodes.items[now].line))
        return;
    add_line_node(tracker, now);
    tracker->changes->all.items[tracker->changes->all.count - 1].is_beside_deletion = true;
}

static void list_deletions(ChangeTracker *tracker)
{
    const Program *older = program_on(tracker->comparison, SIDE_OLD);
    const Partners *partners = &tracker->comparison->partners[SIDE_OLD];
    BITS_EACH (function, partners->is_edited, older->real_functions) {
        NodeId kept = NO_ID;
        FUNCTION_NODES (id, older, function) {
            if (partners->nodes[id] == NO_ID)
                continue;
            if (kept != NO_ID && id > kept + 1)
                list_gap(tracker, (Span){kept + 1, id - kept - 1});
            kept = id;
        }
    }
}

/* Of a switch that was there before, only the cases that start with an edit count. */
static void list_ways(ChangeTracker *tracker, NodeId branch, uint64_t ordinal)
{
    const Program *program = program_on(tracker->comparison, SIDE_NEW);
    const Node *nodes = program->nodes.items;
    uint64_t key = (ordinal + 1) << 32;
    LIST_EACH (id, program->edges_out, nodes[branch].block) {
        BlockId to = program->edges.items[*id].to;
        Span next = program->blocks.items[to].nodes;
        key++;
        if (next.count > 0 && !fails_assertion(program, to) &&
            (nodes[branch].effect.flow == FLOW_BRANCH ||
             changes_line(tracker->changes, nodes[next.first].line)))
            VEC_PUSH(tracker->edges,
                     (Listing){*id, add_change(tracker, branch, nodes[next.first].line, key)});
    }
}

/* A condition may also have changed in a call that it makes, or in an operand before that. */
static void list_branches(ChangeTracker *tracker, FunctionId function)
{
    const Comparison *comparison = tracker->comparison;
    const Program *program = program_on(comparison, SIDE_NEW);
    Map counts = {0};
    SPAN_EACH (block, program->functions.items[function].blocks) {
        NodeId last = block_last(program, block);
        if (last == NO_ID || program->nodes.items[last].decides != last ||
            !is_of_source(comparison, SIDE_NEW, last))
            continue;
        LineId line = program->nodes.items[last].line;
        uintptr_t ordinal = map_get(&counts, line, 0);
        map_put(&counts, line, 0, ordinal + 1);
        Reach reach = comparison_reach(comparison, SIDE_NEW, last);
        if (changes_line(tracker->changes, line) &&
            (comparison_has_changed_condition(comparison, last) ||
             (reach.pass && reach.distance == 0)))
            list_ways(tracker, last, ordinal);
    }
    map_free(&counts);
}

void change_tracker_init(ChangeTracker *tracker, Changes *changes, const Comparison *comparison)
{
    const Program *program = program_on(comparison, SIDE_NEW);
    *tracker = (ChangeTracker){changes, comparison,
                               .first_test = allocate(program->blocks.count, sizeof(uint32_t))};
    list_lines(tracker);
    Ids functions = {0};
    VEC_EACH (node, tracker->nodes)
        VEC_PUSH(functions, node_function(program, node->key));
    ids_normalise(&functions);
    VEC_EACH (function, functions)
        list_branches(tracker, *function);
    free(functions.items);
    list_deletions(tracker);
}

static void note_exercise(Change *change, Exercise exercise, uint32_t test)
{
    if (exercise == EXERCISE_NONE || exercise < change->exercise)
        return;
    if (exercise > change->exercise)
        change->tests.count = 0;
    change->exercise = exercise;
    if (change->tests.count == 0 || change->tests.items[change->tests.count - 1] != test)
        VEC_PUSH(change->tests, test);
}

void change_tracker_note(ChangeTracker *tracker, const Projection *projection, uint32_t test)
{
    const Node *nodes = program_on(tracker->comparison, SIDE_NEW)->nodes.items;
    Change *changes = tracker->changes->all.items;
    VEC_EACH (node, tracker->nodes)
        note_exercise(&changes[node->item], projection_of_node(projection, node->key), test);
    VEC_EACH (edge, tracker->edges)
        note_exercise(&changes[edge->item], projection_of_edge(projection, edge->key), test);
    VEC_EACH (node, projection->nodes) {
        uint32_t *first = &tracker->first_test[nodes[*node].block];
        if (!*first || *first > test + 1)
            *first = test + 1;
    }
}

/* Backwards through the function, and then through its callers. */
static void find_nearest(const ChangeTracker *tracker, Change *change, BlockId from)
{
    const Program *program = program_on(tracker->comparison, SIDE_NEW);
    Ids pending = {0};
    Map seen = {0};
    VEC_PUSH(pending, from);
    for (size_t i = 0; i < pending.count && change->nearest == NO_ID; i++) {
        BlockId block = pending.items[i];
        FunctionId function = program->blocks.items[block].function;
        if (tracker->first_test[block] && node_is_in_scope(program, block_last(program, block))) {
            change->nearest = tracker->first_test[block] - 1;
            change->nearest_line = program->nodes.items[block_last(program, block)].line;
        }
        LIST_EACH (id, program->edges_in, block)
            if (map_add(&seen, program->edges.items[*id].from, 0))
                VEC_PUSH(pending, program->edges.items[*id].from);
        LIST_EACH (id, program->callers, function) {
            const Call *call = &program->calls.items[program->call_edges.items[*id].call];
            if (block == function_block(program, function, BLOCK_ENTRY) && call->node != NO_ID &&
                !call->is_indirect && map_add(&seen, call->block, 0))
                VEC_PUSH(pending, call->block);
        }
    }
    free(pending.items);
    map_free(&seen);
}

void change_tracker_finish(ChangeTracker *tracker)
{
    const Program *program = program_on(tracker->comparison, SIDE_NEW);
    Change *changes = tracker->changes->all.items;
    uint32_t last = NO_ID;
    VEC_EACH (node, tracker->nodes) {
        if (node->item != last && changes[node->item].exercise == EXERCISE_NONE)
            find_nearest(tracker, &changes[node->item], program->nodes.items[node->key].block);
        last = node->item;
    }
    VEC_EACH (edge, tracker->edges)
        if (changes[edge->item].exercise == EXERCISE_NONE)
            find_nearest(tracker, &changes[edge->item], program->edges.items[edge->key].from);
    VEC_EACH (change, tracker->changes->all)
        ids_normalise(&change->tests);
    free(tracker->nodes.items);
    free(tracker->edges.items);
    free(tracker->first_test);
}
