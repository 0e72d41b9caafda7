#include "offline/diagnose/impact/matching.h"

#include "offline/base/alignment.h"
#include "offline/base/hash.h"
#include "offline/binary/fingerprint.h"

/* One function's instructions, and their runs. */
typedef struct {
    const Program *program;
    Fingerprinter printer;
    Ids nodes;
    Hashes code, data; /* by those */
    Ids run_starts;    /* with one more for the end */
    Hashes runs;
} Listed;

typedef struct {
    Listed sides[SIDES];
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

static void list_function(Listed *listed, FunctionId function)
{
    const Program *program = listed->program;
    listed->nodes.count = listed->code.count = listed->data.count = 0;
    listed->run_starts.count = listed->runs.count = 0;
    FUNCTION_NODES (id, program, function) {
        const Node *node = &program->nodes.items[id];
        Instruction instruction;
        instruction_decode(program->image, node->effect.address, &instruction);
        Fingerprint print = fingerprint_of(&listed->printer, &instruction);
        if (listed->nodes.count == 0 ||
            program->nodes.items[listed->nodes.items[listed->nodes.count - 1]].line != node->line) {
            VEC_PUSH(listed->run_starts, listed->nodes.count);
            VEC_PUSH(listed->runs, 0);
        }
        print.code += node->table_shape;
        VEC_PUSH(listed->nodes, id);
        VEC_PUSH(listed->code, print.code);
        VEC_PUSH(listed->data, print.data);
        uint64_t *run = &listed->runs.items[listed->runs.count - 1];
        *run = hash_mix(*run, print.code);
    }
    VEC_PUSH(listed->run_starts, listed->nodes.count);
}

static LineId line_of_run(const Listed *listed, uint32_t run)
{
    return listed->program->nodes.items[listed->nodes.items[listed->run_starts.items[run]]].line;
}

static Hashes code_of_run(const Listed *listed, uint32_t run)
{
    const uint32_t *starts = listed->run_starts.items;
    return (Hashes){listed->code.items + starts[run], starts[run + 1] - starts[run], 0};
}

static void pair_runs(Matcher *matcher, uint32_t old_run, uint32_t new_run)
{
    const Listed *older = &matcher->sides[SIDE_OLD], *newer = &matcher->sides[SIDE_NEW];
    Partners *partners = matcher->partners;
    Hashes before = code_of_run(older, old_run), now = code_of_run(newer, new_run);
    LineId old_line = line_of_run(older, old_run), new_line = line_of_run(newer, new_run);
    if (partners[SIDE_OLD].lines[old_line] == NO_ID)
        partners[SIDE_OLD].lines[old_line] = new_line;
    if (partners[SIDE_NEW].lines[new_line] == NO_ID)
        partners[SIDE_NEW].lines[new_line] = old_line;
    uint32_t *aligned = align_hashes(&now, &before);
    for (size_t i = 0; i < now.count; i++) {
        if (aligned[i] == NO_ID)
            continue;
        size_t old_at = older->run_starts.items[old_run] + aligned[i],
               new_at = newer->run_starts.items[new_run] + i;
        NodeId old_node = older->nodes.items[old_at], new_node = newer->nodes.items[new_at];
        partners[SIDE_OLD].nodes[old_node] = new_node;
        partners[SIDE_NEW].nodes[new_node] = old_node;
        if (older->data.items[old_at] != newer->data.items[new_at]) {
            bits_add(partners[SIDE_OLD].has_other_data, old_node);
            bits_add(partners[SIDE_NEW].has_other_data, new_node);
        }
    }
    free(aligned);
}

static size_t equivalence(const Matcher *matcher, uint32_t old_run, uint32_t new_run)
{
    Hashes before = code_of_run(&matcher->sides[SIDE_OLD], old_run),
           now = code_of_run(&matcher->sides[SIDE_NEW], new_run);
    uint32_t *aligned = align_hashes(&now, &before);
    size_t common = 0;
    for (size_t i = 0; i < now.count; i++)
        common += aligned[i] != NO_ID;
    free(aligned);
    return 200 * common / (before.count + now.count);
}

/* Runs that differ are taken for edits of each other, in order. Where one side has more, it skips
 * those that are less like the other's next. */
static void pair_gap(Matcher *matcher, Span older, Span newer)
{
    while (older.count > 0 && newer.count > 0) {
        Span *longer = older.count > newer.count ? &older : &newer;
        bool skips =
            older.count != newer.count && equivalence(matcher, older.first + (longer == &older),
                                                      newer.first + (longer == &newer)) >
                                              equivalence(matcher, older.first, newer.first);
        if (skips) {
            *longer = (Span){longer->first + 1, longer->count - 1};
            continue;
        }
        pair_runs(matcher, older.first++, newer.first++);
        older.count--;
        newer.count--;
    }
}

static void match_nodes(Matcher *matcher, FunctionId older, FunctionId newer)
{
    list_function(&matcher->sides[SIDE_OLD], older);
    list_function(&matcher->sides[SIDE_NEW], newer);
    const Hashes *before = &matcher->sides[SIDE_OLD].runs, *now = &matcher->sides[SIDE_NEW].runs;
    uint32_t *aligned = align_hashes(now, before), old_next = 0, new_next = 0;
    for (uint32_t i = 0; i <= now->count; i++) {
        uint32_t partner = i < now->count ? aligned[i] : before->count;
        if (partner == NO_ID)
            continue;
        pair_gap(matcher, (Span){old_next, partner - old_next}, (Span){new_next, i - new_next});
        if (i < now->count)
            pair_runs(matcher, partner, i);
        old_next = partner + 1;
        new_next = i + 1;
    }
    free(aligned);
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
        Listed *listed = &matcher.sides[side];
        find_edited(&matcher, side);
        fingerprinter_free(&listed->printer);
        void *arrays[] = {listed->nodes.items, listed->code.items, listed->data.items,
                          listed->run_starts.items, listed->runs.items};
        for (size_t i = 0; i < COUNT_OF(arrays); i++)
            free(arrays[i]);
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
