#include "offline/diagnose/impact/edits.h"

#include <assert.h>

#include "offline/base/hash.h"
#include "offline/dataflow/chains/resolver.h"

/* What a function has in one build. `kind` is that of its deletion. */
typedef struct {
    EditKind kind;
    LineId line, to;
    const char *name;
} Fact;

typedef struct {
    Edits *edits;
    const Comparison *comparison;
    VEC(Fact) facts[SIDES];
    Map has_fact[SIDES];
    Map explained; /* lines with an edit of a use or a definition */
} Differ;

/* What it means that only this side has a fact. */
static EditKind edit_of_side(EditKind deletion, Side side)
{
    static const EditKind insertions[] = {[EDIT_USE_DELETED] = EDIT_USE_INSERTED,
                                          [EDIT_DEFINITION_DELETED] = EDIT_DEFINITION_INSERTED,
                                          [EDIT_EDGE_DELETED] = EDIT_EDGE_INSERTED,
                                          [EDIT_FUNCTION_DELETED] = EDIT_FUNCTION_INSERTED};
    assert(deletion < COUNT_OF(insertions) && insertions[deletion]);
    return side == SIDE_OLD ? deletion : insertions[deletion];
}

/* In a line's key: the newer build has no such line, so the rest is a line of the older one. */
#define ONLY_IN_OLDER (1ULL << 32)

/* The same on both sides for lines that are partners. */
static uint64_t line_key(const Differ *differ, Side side, LineId line)
{
    LineId now = side == SIDE_NEW || line == 0
                     ? line
                     : partner_line(&differ->comparison->partners[side], line);
    return now == NO_ID ? ONLY_IN_OLDER | line : now;
}

static uint64_t fact_key(const Differ *differ, Side side, const Fact *fact)
{
    return hash_mix(hash_mix(fact->name ? hash_text(fact->name).low : 0, fact->kind),
                    line_key(differ, side, fact->to));
}

static void add_fact(Differ *differ, Side side, Fact fact)
{
    if (map_add(&differ->has_fact[side], line_key(differ, side, fact.line),
                fact_key(differ, side, &fact)))
        VEC_PUSH(differ->facts[side], fact);
}

static Place latest_place(const Differ *differ, Side side, LineId line)
{
    uint64_t key = line_key(differ, side, line);
    return program_on(differ->comparison, key & ONLY_IN_OLDER ? SIDE_OLD : SIDE_NEW)
        ->options.lines->items[(LineId)key]
        .place;
}

static void add_edit(Differ *differ, Side side, const Fact *fact)
{
    SourceLines *lines = program_on(differ->comparison, side)->options.lines;
    uint64_t line = line_key(differ, side, fact->line);
    if (lines->items[fact->line].is_in_scope &&
        map_add(&differ->edits->known, line, fact_key(differ, side, fact)))
        VEC_PUSH(differ->edits->all,
                 (Edit){fact->kind, latest_place(differ, side, fact->line),
                        latest_place(differ, side, fact->to), (line & ONLY_IN_OLDER) != 0,
                        program_on(differ->comparison, SIDE_NEW)->options.origin.binary,
                        fact->name ? source_lines_text(lines, fact->name) : NULL});
}

static void list_variables(Differ *differ, Side side, NodeId id)
{
    const Program *program = program_on(differ->comparison, side);
    const Node *node = &program->nodes.items[id];
    const char *defined = node_defined_name(program, id);
    SPAN_ITEMS (input, program->inputs, node->inputs)
        if (is_source_use(program, input))
            add_fact(differ, side, (Fact){EDIT_USE_DELETED, node->line, 0, input->name});
    SPAN_ITEMS (access, program->accesses, node->accesses)
        if (access->name)
            add_fact(differ, side,
                     (Fact){access->is_definition ? EDIT_DEFINITION_DELETED : EDIT_USE_DELETED,
                            node->line, 0, access->name});
    if (defined)
        add_fact(differ, side, (Fact){EDIT_DEFINITION_DELETED, node->line, 0, defined});
}

/* Edges join the statements that both builds have, so that a new statement alone makes none. */
static bool is_landmark(const Differ *differ, Side side, NodeId node)
{
    return differ->comparison->partners[side].nodes[node] != NO_ID &&
           !bits_have(differ->comparison->partners[side].has_moved, node) &&
           (node_is_statement(program_on(differ->comparison, side), node) ||
            program_on(differ->comparison, side)->nodes.items[node].effect.flow == FLOW_RETURN);
}

static NodeId first_landmark(const Differ *differ, Side side, NodeId from, Span nodes)
{
    for (NodeId id = from; id < nodes.first + nodes.count; id++)
        if (is_landmark(differ, side, id))
            return id;
    return NO_ID;
}

static void list_edges(Differ *differ, Side side, NodeId from)
{
    const Program *program = program_on(differ->comparison, side);
    const Node *nodes = program->nodes.items;
    Ids pending = {0};
    Map seen = {0};
    VEC_PUSH(pending, nodes[from].block);
    for (size_t i = 0; i < pending.count; i++) {
        Span span = program->blocks.items[pending.items[i]].nodes;
        NodeId to = first_landmark(differ, side, i == 0 ? from + 1 : span.first, span);
        if (to != NO_ID && nodes[to].line != nodes[from].line)
            add_fact(differ, side,
                     (Fact){EDIT_EDGE_DELETED, nodes[from].line, nodes[to].line, NULL});
        LIST_EACH (id, program->edges_out, pending.items[i]) {
            const Edge *edge = &program->edges.items[*id];
            if (to == NO_ID && !edge->is_abnormal && map_add(&seen, edge->to, 0))
                VEC_PUSH(pending, edge->to);
        }
    }
    free(pending.items);
    map_free(&seen);
}

static void list_facts(Differ *differ, Side side)
{
    const Program *program = program_on(differ->comparison, side);
    const Partners *partners = &differ->comparison->partners[side];
    BITS_EACH (id, partners->is_edited, program->real_functions) {
        const Function *function = &program->functions.items[id];
        if (partners->functions[id] == NO_ID) {
            add_edit(differ, side,
                     &(Fact){edit_of_side(EDIT_FUNCTION_DELETED, side),
                             program->nodes.items[function->first_node].line, 0, function->name});
            continue;
        }
        FUNCTION_NODES (node, program, id) {
            if (comparison_ignores(differ->comparison, side, node))
                continue;
            list_variables(differ, side, node);
            if (side == SIDE_NEW && bits_have(partners->has_moved, node))
                add_edit(differ, side,
                         &(Fact){EDIT_STATEMENT_MOVED, program->nodes.items[node].line, 0, NULL});
            if (is_landmark(differ, side, node))
                list_edges(differ, side, node);
        }
    }
}

static void add_missing_facts(Differ *differ, Side side)
{
    VEC_EACH (fact, differ->facts[side]) {
        uint64_t line = line_key(differ, side, fact->line);
        if (map_get(&differ->has_fact[!side], line, fact_key(differ, side, fact)))
            continue;
        add_edit(differ, side,
                 &(Fact){edit_of_side(fact->kind, side), fact->line, fact->to, fact->name});
        if (fact->name)
            map_add(&differ->explained, line, 0);
    }
}

static void add_lost_definitions(Differ *differ)
{
    const Program *program = program_on(differ->comparison, SIDE_NEW);
    VEC_EACH (id, differ->comparison->lost_readers) {
        const Node *node = &program->nodes.items[*id];
        SPAN_ITEMS (access, program->accesses, node->accesses)
            if (!access->is_definition && access->name &&
                map_add(&differ->explained, node->line, 0))
                add_edit(differ, SIDE_NEW,
                         &(Fact){EDIT_DEFINITION_LOST, node->line, 0, access->name});
    }
}

static void add_other_changes(Differ *differ, Side side)
{
    const Program *program = program_on(differ->comparison, side);
    const Partners *partners = &differ->comparison->partners[side];
    BITS_EACH (id, differ->comparison->versions[side].is_changed, program->nodes.count) {
        const Node *node = &program->nodes.items[id];
        if (node_is_statement(program, id) &&
            partners->functions[node_function(program, id)] != NO_ID &&
            map_add(&differ->explained, line_key(differ, side, node->line), 0))
            add_edit(differ, side,
                     &(Fact){bits_have(partners->has_other_data, id) ? EDIT_DATA_CHANGED
                             : node->decides != NO_ID                ? EDIT_CONDITION_CHANGED
                                                                     : EDIT_OPERATOR_CHANGED,
                             node->line, 0, NULL});
    }
}

static int compare_edits(const void *left, const void *right)
{
    const Edit *a = left, *b = right;
    int order = strcmp(a->place.file, b->place.file);
    order = order ? order : compare_numbers(a->place.line, b->place.line);
    order = order ? order : compare_numbers(a->kind, b->kind);
    order = order ? order : compare_numbers(a->to.line, b->to.line);
    return order || !a->name ? order : strcmp(a->name, b->name);
}

void edits_find(Edits *edits, const Comparison *comparison)
{
    Differ differ = {.edits = edits, .comparison = comparison};
    void (*const steps[])(Differ *, Side) = {list_facts, add_missing_facts, add_other_changes};
    add_lost_definitions(&differ);
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        steps[i](&differ, SIDE_NEW);
        steps[i](&differ, SIDE_OLD);
    }
    VEC_SORT(edits->all, compare_edits);
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        free(differ.facts[side].items);
        map_free(&differ.has_fact[side]);
    }
    map_free(&differ.explained);
}

void edits_free(Edits *edits)
{
    free(edits->all.items);
    map_free(&edits->known);
}
