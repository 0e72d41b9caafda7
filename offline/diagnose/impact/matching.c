#include "offline/diagnose/impact/matching.h"

#include "offline/binary/line_diff.h"
#include "offline/base/hash.h"
#include "offline/binary/fingerprint.h"

typedef struct {
    const Program *program;
    Fingerprinter printer;
    /* Of the function that is being matched. */
    Fragments fragments;
    Ids nodes;   /* by instruction */
    Hashes data; /* by instruction: that part of its fingerprint */
} MatcherSide;

typedef struct {
    MatcherSide sides[SIDES];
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

static void list_function(MatcherSide *own, FunctionId function)
{
    const Program *program = own->program;
    own->fragments = (Fragments){0};
    own->nodes.count = own->data.count = 0;
    FUNCTION_NODES (id, program, function) {
        const Node *node = &program->nodes.items[id];
        Instruction instruction;
        instruction_decode(program->image, node->effect.address, &instruction);
        Fingerprint print = fingerprint_of(&own->printer, &instruction);
        fragments_add(&own->fragments, node->line, print.code + node->table_shape);
        VEC_PUSH(own->nodes, id);
        VEC_PUSH(own->data, print.data);
    }
}

static LineId line_of(const MatcherSide *own, uint32_t instruction)
{
    return own->program->nodes.items[own->nodes.items[instruction]].line;
}

static void note_partners(void *context, Span older_span, Span newer_span, const uint32_t *aligned)
{
    Matcher *matcher = context;
    const MatcherSide *older = &matcher->sides[SIDE_OLD], *newer = &matcher->sides[SIDE_NEW];
    Partners *partners = matcher->partners;
    LineId older_line = line_of(older, older_span.first),
           newer_line = line_of(newer, newer_span.first);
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
        if (older->data.items[older_at] != newer->data.items[newer_at]) {
            bits_add(partners[SIDE_OLD].has_other_data, older_node);
            bits_add(partners[SIDE_NEW].has_other_data, newer_node);
        }
    }
}

static void match_nodes(Matcher *matcher, FunctionId older_function, FunctionId newer_function)
{
    MatcherSide *older = &matcher->sides[SIDE_OLD], *newer = &matcher->sides[SIDE_NEW];
    list_function(older, older_function);
    list_function(newer, newer_function);
    line_diff_pair(&older->fragments, &newer->fragments, note_partners, matcher);
    fragments_free(&older->fragments);
    fragments_free(&newer->fragments);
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
            is_same &= partners->nodes[node] != NO_ID;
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
    Matcher matcher = {{{.program = older}, {.program = newer}}, partners};
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        const Program *program = matcher.sides[side].program;
        matcher.sides[side].printer = fingerprinter_for(&program->options.origin);
        partners[side] = (Partners){no_partners(program->functions.count),
                                    no_partners(program->nodes.count),
                                    no_partners(program->options.lines->count),
                                    program->options.lines->count,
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
        fingerprinter_free(&own->printer);
        free(own->nodes.items);
        free(own->data.items);
    }
}

void partners_free(Partners *partners)
{
    free(partners->functions);
    free(partners->nodes);
    free(partners->lines);
    free(partners->has_other_data);
    free(partners->is_edited);
}
