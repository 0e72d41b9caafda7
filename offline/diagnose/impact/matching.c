#include "offline/diagnose/impact/matching.h"

#include "offline/binary/line_diff.h"
#include "offline/base/hash.h"
#include "offline/diagnose/impact/moved_lines.h"

typedef struct {
    const Program *program;
    /* Of the function that is being matched, by instruction. */
    Ids nodes;
    VEC(Fingerprint) prints;
    Hashes outlines; /* the same for two that may differ only in a line number */
    Fragments fragments;
    Bits *is_paired; /* those that start a fragment which has a partner */
} MatcherSide;

typedef struct {
    MatcherSide sides[SIDES];
    Fingerprinter printers[SIDES];
    Partners *partners;
} Matcher;

static uint32_t *no_partners(size_t count)
{
    return memset(allocate(count, sizeof(uint32_t)), UINT8_MAX, count * sizeof(uint32_t));
}

static uint64_t function_key(const Program *program, FunctionId id, bool has_file)
{
    const Function *function = &program->functions.items[id];
    const Symbol *label =
        layout_label_at(binary_layout(program->options.origin.binary), function->code.start);
    const char *file =
        program->options.lines->items[program->nodes.items[function->first_node].line].place.file;
    return hash_mix(hash_text(label ? label->name : function->name).low,
                    has_file && file ? hash_text(basename(file)).low : 0);
}

/* Namesakes pair in their order. */
static void match_functions(Matcher *matcher, bool by_file)
{
    Map known = {0};
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        const Program *program = matcher->sides[side].program;
        Map counts = {0};
        for (FunctionId id = 0; id < program->real_functions; id++) {
            if (matcher->partners[side].functions[id] != NO_ID)
                continue;
            uint64_t key = function_key(program, id, by_file);
            uintptr_t ordinal = map_get(&counts, key, 0), older = map_get(&known, key, ordinal);
            map_put(&counts, key, 0, ordinal + 1);
            if (side == SIDE_OLD) {
                map_put(&known, key, ordinal, id + 1);
            } else if (older) {
                matcher->partners[SIDE_NEW].functions[id] = older - 1;
                matcher->partners[SIDE_OLD].functions[older - 1] = id;
            }
        }
        map_free(&counts);
    }
    map_free(&known);
}

static Instruction instruction_of(const MatcherSide *own, uint32_t at)
{
    Instruction instruction;
    instruction_decode(own->program->image,
                       own->program->nodes.items[own->nodes.items[at]].effect.address,
                       &instruction);
    return instruction;
}

static void list_function(Matcher *matcher, Side side, FunctionId function)
{
    MatcherSide *own = &matcher->sides[side];
    own->nodes.count = own->prints.count = own->outlines.count = 0;
    FUNCTION_NODES (id, own->program, function) {
        const Node *node = &own->program->nodes.items[id];
        VEC_PUSH(own->nodes, id);
        Instruction instruction = instruction_of(own, own->nodes.count - 1);
        Fingerprint print = fingerprint_of(&matcher->printers[side], &instruction);
        print.code += node->table_shape;
        Operation operation = node->effect.operation;
        bool may_give_line = operation == OPERATION_ADDRESS
                                 ? instruction.field_count > 0
                                 : instruction.constant.width &&
                                       (operation == OPERATION_COPY || operation == OPERATION_PUSH);
        VEC_PUSH(own->prints, print);
        VEC_PUSH(own->outlines,
                 may_give_line ? hash_mix(operation, node->effect.to.reg) : print.code);
    }
}

static LineId line_of(const MatcherSide *own, uint32_t instruction)
{
    return own->program->nodes.items[own->nodes.items[instruction]].line;
}

static void restore_lines(void *context, Span older_span, Span newer_span, const uint32_t *aligned)
{
    Matcher *matcher = context;
    MatcherSide *older = &matcher->sides[SIDE_OLD], *newer = &matcher->sides[SIDE_NEW];
    for (size_t i = 0; i < newer_span.count; i++) {
        size_t older_at = older_span.first + aligned[i], newer_at = newer_span.first + i;
        if (aligned[i] == NO_ID || memcmp(&older->prints.items[older_at],
                                          &newer->prints.items[newer_at], sizeof(Fingerprint)) == 0)
            continue;
        Instruction before = instruction_of(older, older_at),
                    after = instruction_of(newer, newer_at);
        if (same_but_for_line(matcher->printers, &before, &after))
            newer->prints.items[newer_at] = older->prints.items[older_at];
    }
}

static void note_partners(void *context, Span older_span, Span newer_span, const uint32_t *aligned)
{
    Matcher *matcher = context;
    const MatcherSide *older = &matcher->sides[SIDE_OLD], *newer = &matcher->sides[SIDE_NEW];
    Partners *partners = matcher->partners;
    LineId older_line = line_of(older, older_span.first),
           newer_line = line_of(newer, newer_span.first);
    bits_add(older->is_paired, older_span.first);
    bits_add(newer->is_paired, newer_span.first);
    if (partners[SIDE_OLD].lines[older_line] == NO_ID)
        partners[SIDE_OLD].lines[older_line] = newer_line;
    if (partners[SIDE_NEW].lines[newer_line] == NO_ID)
        partners[SIDE_NEW].lines[newer_line] = older_line;
    for (size_t i = 0; i < newer_span.count; i++) {
        if (aligned[i] == NO_ID)
            continue;
        size_t older_at = older_span.first + aligned[i], newer_at = newer_span.first + i;
        NodeId older_node = older->nodes.items[older_at], newer_node = newer->nodes.items[newer_at];
        partners[SIDE_OLD].nodes[older_node] = newer_node;
        partners[SIDE_NEW].nodes[newer_node] = older_node;
        if (older->prints.items[older_at].data != newer->prints.items[newer_at].data) {
            bits_add(partners[SIDE_OLD].has_other_data, older_node);
            bits_add(partners[SIDE_NEW].has_other_data, newer_node);
        }
    }
}

/* The dependences of such a statement tell all that its place means. */
static bool is_left_over_and_private(const MatcherSide *own, Span fragment)
{
    bool is_private = !bits_have(own->is_paired, fragment.first);
    SPAN_ITEMS (id, own->nodes, is_private ? fragment : (Span){0}) {
        const Node *node = &own->program->nodes.items[*id];
        is_private &= node->effect.flow == FLOW_NEXT && node->accesses.count == 0;
    }
    return is_private;
}

static void pair_moved(Matcher *matcher, Span older, Span newer)
{
    uint32_t *aligned = allocate(newer.count, sizeof *aligned);
    for (uint32_t i = 0; i < newer.count; i++) {
        aligned[i] = i;
        bits_add(matcher->partners[SIDE_OLD].has_moved,
                 matcher->sides[SIDE_OLD].nodes.items[older.first + i]);
        bits_add(matcher->partners[SIDE_NEW].has_moved,
                 matcher->sides[SIDE_NEW].nodes.items[newer.first + i]);
    }
    note_partners(matcher, older, newer, aligned);
    free(aligned);
}

/* A diff keeps the order, and so takes a statement that has moved for two. */
static void match_moved(Matcher *matcher)
{
    Map deleted = {0};
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        const MatcherSide *own = &matcher->sides[side];
        for (size_t i = 0; i < own->fragments.spans.count; i++) {
            Span span = own->fragments.spans.items[i];
            uint64_t hash = own->fragments.hashes.items[i];
            if (!is_left_over_and_private(own, span))
                continue;
            Span twin = {map_get(&deleted, hash, span.count) - 1, span.count};
            if (side == SIDE_OLD)
                map_put(&deleted, hash, span.count, span.first + 1);
            else if (twin.first != NO_ID &&
                     !bits_have(matcher->sides[SIDE_OLD].is_paired, twin.first))
                pair_moved(matcher, twin, span);
        }
    }
    map_free(&deleted);
}

/* By their outlines, or else by their fingerprints. */
static void split_into_fragments(Matcher *matcher, bool by_outlines)
{
    for (MatcherSide *own = matcher->sides; own < matcher->sides + SIDES; own++) {
        fragments_free(&own->fragments);
        own->fragments = (Fragments){0};
        for (size_t i = 0; i < own->nodes.count; i++)
            fragments_add(&own->fragments, line_of(own, i),
                          by_outlines ? own->outlines.items[i] : own->prints.items[i].code);
    }
}

static void match_nodes(Matcher *matcher, FunctionId older_function, FunctionId newer_function)
{
    MatcherSide *older = &matcher->sides[SIDE_OLD], *newer = &matcher->sides[SIDE_NEW];
    list_function(matcher, SIDE_OLD, older_function);
    list_function(matcher, SIDE_NEW, newer_function);
    if (older->prints.count != newer->prints.count ||
        memcmp(older->prints.items, newer->prints.items,
               older->prints.count * sizeof(Fingerprint)) != 0) {
        split_into_fragments(matcher, true);
        line_diff_pair(&older->fragments, &newer->fragments, restore_lines, matcher);
    }
    split_into_fragments(matcher, false);
    older->is_paired = bits_new(older->nodes.count);
    newer->is_paired = bits_new(newer->nodes.count);
    line_diff_pair(&older->fragments, &newer->fragments, note_partners, matcher);
    match_moved(matcher);
    free(older->is_paired);
    free(newer->is_paired);
}

static bool has_same_edges(const Program *program, const Program *other, const Partners *partners,
                           BlockId block)
{
    NodeId last = block_last(program, block);
    if (last == NO_ID)
        return true;
    BlockId twin = other->nodes.items[partners->nodes[last]].block;
    if (lists_count(&program->edges_out, block) != lists_count(&other->edges_out, twin))
        return false;
    const uint32_t *twin_edge = other->edges_out.items + other->edges_out.starts[twin];
    LIST_EACH (edge, program->edges_out, block) {
        Span to = program->blocks.items[program->edges.items[*edge].to].nodes,
             twin_to = other->blocks.items[other->edges.items[*twin_edge++].to].nodes;
        if (to.count ? partners->nodes[to.first] != twin_to.first : twin_to.count > 0)
            return false;
    }
    return true;
}

static void find_edited(Matcher *matcher, Side side)
{
    const Program *program = matcher->sides[side].program, *other = matcher->sides[!side].program;
    Partners *partners = &matcher->partners[side];
    for (FunctionId id = 0; id < program->real_functions; id++) {
        bool is_same = true;
        FUNCTION_NODES (node, program, id)
            is_same &= partners->nodes[node] != NO_ID && !bits_have(partners->has_moved, node);
        SPAN_EACH (block, program->functions.items[id].blocks)
            is_same = is_same && has_same_edges(program, other, partners, block);
        if (!is_same)
            bits_add(partners->is_edited, id);
        if (!is_same && partners->functions[id] != NO_ID)
            bits_add(matcher->partners[!side].is_edited, partners->functions[id]);
    }
}

void match_programs(const Program *older, const Program *newer, Partners partners[SIDES])
{
    Matcher matcher = {{{.program = older}, {.program = newer}}, .partners = partners};
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        const Program *program = matcher.sides[side].program;
        matcher.printers[side] = fingerprinter_for(&program->options.origin);
        partners[side] = (Partners){no_partners(program->functions.count),
                                    no_partners(program->nodes.count),
                                    no_partners(program->options.lines->count),
                                    program->options.lines->count,
                                    bits_new(program->nodes.count),
                                    bits_new(program->nodes.count),
                                    bits_new(program->functions.count)};
    }
    match_functions(&matcher, true);
    match_functions(&matcher, false);
    for (FunctionId id = 0; id < newer->real_functions; id++)
        if (partners[SIDE_NEW].functions[id] != NO_ID)
            match_nodes(&matcher, partners[SIDE_NEW].functions[id], id);
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        MatcherSide *own = &matcher.sides[side];
        find_edited(&matcher, side);
        fingerprinter_free(&matcher.printers[side]);
        fragments_free(&own->fragments);
        free(own->nodes.items);
        free(own->prints.items);
        free(own->outlines.items);
    }
}

void partners_free(Partners *partners)
{
    free(partners->functions);
    free(partners->nodes);
    free(partners->lines);
    free(partners->has_other_data);
    free(partners->has_moved);
    free(partners->is_edited);
}
