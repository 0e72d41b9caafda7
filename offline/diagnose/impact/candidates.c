#include "offline/diagnose/impact/candidates.h"

#include "offline/base/hash.h"

static void add_line(const Comparison *comparison, Side side, NodeId node, Bits *here, Bits *there)
{
    LineId line = program_on(comparison, side)->nodes.items[node].line,
           partner = partner_line(&comparison->partners[side], line);
    bits_add(here, line);
    if (partner != NO_ID)
        bits_add(there, partner);
}

/* The same in both builds if the access may reach the same things. */
static uint64_t target_signature(const Analysis *analysis, AccessId id, Targets *targets)
{
    uint64_t sum = 0;
    access_targets(&analysis->alocs, &analysis->program.accesses.items[id], targets);
    VEC_EACH (target, *targets) {
        const Object *object = &analysis->program.objects.items[target->object];
        sum += hash_mix(object->declared.name ? hash_text(object->declared.name).low : 0,
                        target->offset);
    }
    return sum;
}

static bool has_same_accesses(const Comparison *comparison, Side side, NodeId node,
                              Targets *targets)
{
    NodeId partner = comparison->partners[side].nodes[node];
    Span here = program_on(comparison, side)->nodes.items[node].accesses,
         there = partner == NO_ID ? (Span){0}
                                  : program_on(comparison, !side)->nodes.items[partner].accesses;
    for (uint32_t i = 0; i < here.count && here.count == there.count; i++)
        if (target_signature(&comparison->versions[side].analysis, here.first + i, targets) !=
            target_signature(&comparison->versions[!side].analysis, there.first + i, targets))
            return false;
    return here.count == there.count;
}

static void add_readers(Comparison *comparison, Side side, AccessId write, CandidateLines *lines)
{
    Analysis *analysis = &comparison->versions[side].analysis;
    const Alocs *alocs = &analysis->alocs;
    LIST_EACH (occurrence, alocs->of_access, write) {
        demand_from_occurrence(&analysis->forward, *occurrence, true);
        VEC_EACH (use, analysis->forward.found) {
            const Occurrence *read = &alocs->occurrences.items[*use];
            if (may_alias(&analysis->aliasing, write, read->access, read->aloc))
                add_line(comparison, side, analysis->program.accesses.items[read->access].node,
                         lines[side].reshaped, lines[!side].reshaped);
        }
    }
}

/* Whether any definition may have gained or lost a path. */
static bool has_other_paths(const Comparison *comparison, Side side)
{
    const Program *program = program_on(comparison, side), *other = program_on(comparison, !side);
    const Partners *partners = &comparison->partners[side];
    BITS_EACH (function, partners->is_edited, program->real_functions) {
        if (partners->functions[function] == NO_ID)
            return true;
        Span blocks = program->functions.items[function].blocks,
             twins = other->functions.items[partners->functions[function]].blocks;
        for (uint32_t i = 0; i < blocks.count && blocks.count == twins.count; i++) {
            CallId call = program->blocks.items[blocks.first + i].call;
            const uint32_t *twin =
                other->edges_out.items + other->edges_out.starts[twins.first + i];
            if ((call != NO_ID && partners->nodes[program->calls.items[call].node] !=
                                      block_last(other, twins.first + i)) ||
                lists_count(&program->edges_out, blocks.first + i) !=
                    lists_count(&other->edges_out, twins.first + i))
                return true;
            LIST_EACH (edge, program->edges_out, blocks.first + i)
                if (program->edges.items[*edge].to - blocks.first !=
                    other->edges.items[*twin++].to - twins.first)
                    return true;
        }
        if (blocks.count != twins.count)
            return true;
    }
    return program->call_edges.count != other->call_edges.count;
}

static void find_on_side(Comparison *comparison, Side side, CandidateLines *lines)
{
    const Program *program = program_on(comparison, side);
    bool is_all_reshaped = has_other_paths(comparison, side);
    Targets targets = {0};
    for (NodeId id = 0; id < program->nodes.count; id++) {
        const Node *node = &program->nodes.items[id];
        if (node->block == NO_ID)
            continue;
        bool is_edited =
            bits_have(comparison->partners[side].is_edited, node_function(program, id));
        if (!is_edited && !comparison_reach(comparison, side, id).pass)
            continue;
        add_line(comparison, side, id, lines[side].affected, lines[!side].affected);
        bool is_different = !is_all_reshaped && !has_same_accesses(comparison, side, id, &targets);
        if (is_all_reshaped || is_edited || is_different)
            add_line(comparison, side, id, lines[side].reshaped, lines[!side].reshaped);
        SPAN_EACH (access, is_different ? node->accesses : (Span){0})
            if (program->accesses.items[access].is_definition)
                add_readers(comparison, side, access, lines);
    }
    free(targets.items);
}

void find_candidate_lines(Comparison *comparison, CandidateLines lines[SIDES])
{
    for (Side side = SIDE_OLD; side < SIDES; side++)
        lines[side] = (CandidateLines){bits_new(comparison->partners[side].line_count),
                                       bits_new(comparison->partners[side].line_count)};
    for (Side side = SIDE_OLD; side < SIDES; side++)
        find_on_side(comparison, side, lines);
}
