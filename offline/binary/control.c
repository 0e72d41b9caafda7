#include "offline/binary/control.h"

#include <assert.h>

#include "dwarf/support/extent.h"
#include "offline/base/map.h"
#include "offline/binary/jump_table.h"
#include "offline/binary/layout.h"

enum {
    /* See name_addresses_nearby. */
    NEARBY_BYTES = 4096
};

typedef VEC(Instruction) Instructions;

/* An edge that a switch's indirect jump takes. */
typedef struct {
    uint64_t jump, target;
} Case;

typedef VEC(Case) Cases;

typedef struct {
    const Image *image;
    const FunctionRange *function;
    Map instructions; /* the set of their addresses */
} Within;

static Instructions decode_function(const Image *image, const FunctionRange *function)
{
    Instructions all = {0};
    Instruction instruction;
    for (uint64_t at = function->start; at < function->end; at += instruction.length) {
        instruction_decode(image, at, &instruction);
        if (instruction.length == 0)
            break;
        VEC_PUSH(all, instruction);
    }
    return all;
}

static bool falls_through(Flow flow)
{
    return flow != FLOW_JUMP && flow != FLOW_INDIRECT_JUMP && flow != FLOW_RETURN;
}

/* A case that the compiler has split off lies in other code, and must not end the table. */
static bool can_be_case(const void *context, uint64_t address)
{
    const Within *within = context;
    if (address < within->function->start || address >= within->function->end)
        return section_is_code(image_section_at(within->image, address));
    return address != within->function->start && map_get(&within->instructions, address, 0);
}

/* The table after a function's last one belongs to a later function. Misread as more of the first,
 * it leads to just before that function, so only the tables of nearby functions can mislead. */
static void name_addresses_nearby(Map *named, const Image *image, const FunctionRange *function)
{
    for (size_t i = extents_from(EXTENTS(image->functions), function->start);
         i < image->functions.count &&
         image->functions.items[i].start < function->end + NEARBY_BYTES;
         i++) {
        Effect effect = {.length = 1};
        for (uint64_t at = image->functions.items[i].start;
             at < image->functions.items[i].end && effect.length > 0; at += effect.length) {
            effect_decode(image, at, &effect);
            jump_table_note_named(named, image, &effect);
        }
    }
}

static int compare_cases(const void *left, const void *right)
{
    const Case *a = left, *b = right;
    return a->jump != b->jump ? compare_numbers(a->jump, b->jump)
                              : compare_numbers(a->target, b->target);
}

/* Those that stay in the function, sorted. One may repeat. */
static Cases find_cases(const Image *image, const FunctionRange *function, const Instructions *all)
{
    Cases cases = {0};
    bool has_indirect_jump = false;
    VEC_EACH (instruction, *all)
        has_indirect_jump |= instruction->flow == FLOW_INDIRECT_JUMP;
    if (!has_indirect_jump)
        return cases;
    Within within = {.image = image, .function = function};
    Effects code = {0};
    Map named = {0};
    VEC_EACH (instruction, *all) {
        Effect effect;
        effect_decode(image, instruction->address, &effect);
        VEC_PUSH(code, effect);
        map_add(&within.instructions, instruction->address, 0);
    }
    name_addresses_nearby(&named, image, function);
    CaseSearch search = {.image = image,
                         .code = &code,
                         .named = &named,
                         .can_be_case = can_be_case,
                         .context = &within};
    VEC_EACH (effect, code) {
        if (effect->flow != FLOW_INDIRECT_JUMP)
            continue;
        CaseTargets targets = jump_table_cases(&search, effect - code.items);
        VEC_EACH (target, targets)
            if (map_get(&within.instructions, *target, 0))
                VEC_PUSH(cases, (Case){effect->address, *target});
        free(targets.items);
    }
    VEC_SORT(cases, compare_cases);
    map_free(&named);
    map_free(&within.instructions);
    free(code.items);
    return cases;
}

static void split_blocks(ControlGraph *graph, const Instructions *all, const Cases *cases)
{
    Map targets = {0};
    VEC_EACH (instruction, *all)
        if (instruction->flow == FLOW_BRANCH || instruction->flow == FLOW_JUMP)
            map_add(&targets, instruction->target, 0);
    VEC_EACH (each, *cases)
        map_add(&targets, each->target, 0);
    bool is_open = false;
    VEC_EACH (instruction, *all) {
        if (!is_open || map_get(&targets, instruction->address, 0))
            VEC_PUSH(*graph, (BasicBlock){.start = instruction->address});
        BasicBlock *block = &graph->items[graph->count - 1];
        block->last = instruction->address;
        block->end = instruction->address + instruction->length;
        is_open = falls_through(instruction->flow) && instruction->flow != FLOW_BRANCH;
    }
    map_free(&targets);
}

static uint32_t block_number(const ControlGraph *graph, uint64_t address)
{
    const BasicBlock *block = control_block_at(graph, address);
    return block ? (size_t)(block - graph->items) : graph->count;
}

static bool is_padding(const Image *image, const BasicBlock *block)
{
    Instruction instruction = {.flow = FLOW_PADDING};
    for (uint64_t at = block->start; at < block->end && instruction.flow == FLOW_PADDING;
         at += instruction.length)
        instruction_decode(image, at, &instruction);
    return instruction.flow == FLOW_PADDING;
}

static void link_blocks(ControlGraph *graph, const Image *image, const Cases *cases)
{
    VEC_EACH (each, *cases)
        if (each == cases->items || compare_cases(each - 1, each) != 0) {
            BasicBlock *from = &graph->items[block_number(graph, each->jump)];
            VEC_PUSH(from->successors, block_number(graph, each->target));
        }
    VEC_EACH (block, *graph) {
        Instruction last;
        instruction_decode(image, block->last, &last);
        if (last.flow == FLOW_BRANCH || last.flow == FLOW_JUMP)
            VEC_PUSH(block->successors, block_number(graph, last.target));
        if (falls_through(last.flow))
            VEC_PUSH(block->successors, block_number(graph, block->end));
        if (block->successors.count == 0)
            VEC_PUSH(block->successors, graph->count);
    }
}

/* The blocks that control can come to from outside: the first, and any that no edge leads to, as
 * a landing pad is. */
static Ids find_entries(const ControlGraph *graph, const Image *image)
{
    bool *is_reached = allocate(graph->count + 1, sizeof *is_reached);
    VEC_EACH (block, *graph)
        VEC_EACH (successor, block->successors)
            is_reached[*successor] = true;
    Ids entries = {0};
    for (uint32_t i = 0; i < graph->count; i++)
        if (i == 0 || (!is_reached[i] && !is_padding(image, &graph->items[i])))
            VEC_PUSH(entries, i);
    free(is_reached);
    return entries;
}

typedef struct {
    ControlGraph *graph;
    Ids *predecessors;
    Ids order;           /* postorder of a search back from the exit, which comes last */
    uint32_t *position;  /* in that order */
    uint32_t *dominator; /* the immediate post-dominator */
} Solver;

static void search_back(Solver *solver, uint32_t root, bool *is_seen)
{
    Ids stack = {0};
    is_seen[root] = true;
    VEC_PUSH(stack, root);
    while (stack.count > 0) {
        uint32_t block = stack.items[stack.count - 1];
        Ids *pending = &solver->predecessors[block];
        uint32_t next = pending->count ? pending->items[--pending->count] : NO_ID;
        if (next == NO_ID) {
            stack.count--;
            VEC_PUSH(solver->order, block);
        } else if (!is_seen[next]) {
            is_seen[next] = true;
            VEC_PUSH(stack, next);
        }
    }
    free(stack.items);
}

/* An endless loop gets an edge to the exit from its last block. */
static void order_blocks(Solver *solver)
{
    ControlGraph *graph = solver->graph;
    uint32_t exit = graph->count;
    bool *is_seen = allocate(exit + 1, sizeof *is_seen);
    search_back(solver, exit, is_seen);
    solver->order.count--;
    for (uint32_t i = exit; i-- > 0;) {
        if (is_seen[i])
            continue;
        VEC_PUSH(graph->items[i].successors, exit);
        search_back(solver, i, is_seen);
    }
    VEC_PUSH(solver->order, exit);
    assert(solver->order.count == exit + 1);
    solver->position = ids_ranks(&solver->order);
    free(is_seen);
}

static uint32_t common_dominator(const Solver *solver, uint32_t a, uint32_t b)
{
    while (a != b) {
        if (solver->position[a] < solver->position[b])
            a = solver->dominator[a];
        else
            b = solver->dominator[b];
    }
    return a;
}

/* Cooper, Harvey and Kennedy's iteration, on the reversed graph. */
static void find_dominators(Solver *solver)
{
    uint32_t exit = solver->graph->count;
    for (uint32_t i = 0; i <= exit; i++)
        solver->dominator[i] = i == exit ? exit : NO_ID;
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (uint32_t i = exit; i-- > 0;) {
            uint32_t block = solver->order.items[i], found = NO_ID;
            VEC_EACH (next, solver->graph->items[block].successors)
                if (solver->dominator[*next] != NO_ID)
                    found = found == NO_ID ? *next : common_dominator(solver, found, *next);
            has_changed |= found != solver->dominator[block];
            solver->dominator[block] = found;
        }
    }
}

/* After Ferrante, Ottenstein and Warren: an edge from a branch controls the blocks on the way up
 * the post-dominator tree from its target, short of the branch's own post-dominator. */
void control_graph_find_controllers(ControlGraph *graph, const Ids *entries)
{
    uint32_t exit = graph->count;
    Solver solver = {.graph = graph,
                     .predecessors = allocate(exit + 1, sizeof(Ids)),
                     .dominator = allocate(exit + 1, sizeof(uint32_t))};
    for (uint32_t i = 0; i < exit; i++)
        VEC_EACH (next, graph->items[i].successors)
            VEC_PUSH(solver.predecessors[*next], i);
    order_blocks(&solver);
    find_dominators(&solver);
    for (uint32_t i = 0; i < exit; i++)
        VEC_EACH (next, graph->items[i].successors)
            for (uint32_t at = *next; at != solver.dominator[i]; at = solver.dominator[at]) {
                VEC_PUSH(graph->items[at].controllers, i);
                VEC_PUSH(graph->items[at].outcomes, next - graph->items[i].successors.items);
            }
    VEC_EACH (entry, *entries)
        for (uint32_t at = *entry; at != exit; at = solver.dominator[at])
            graph->items[at].depends_on_entry = true;
    for (uint32_t i = 0; i <= exit; i++)
        free(solver.predecessors[i].items);
    free(solver.predecessors);
    free(solver.order.items);
    free(solver.position);
    free(solver.dominator);
}

void control_graph_build(ControlGraph *graph, const Image *image, const FunctionRange *function)
{
    *graph = (ControlGraph){0};
    Instructions all = decode_function(image, function);
    Cases cases = find_cases(image, function, &all);
    split_blocks(graph, &all, &cases);
    link_blocks(graph, image, &cases);
    Ids entries = find_entries(graph, image);
    control_graph_find_controllers(graph, &entries);
    free(entries.items);
    free(cases.items);
    free(all.items);
}

void control_graph_free(ControlGraph *graph)
{
    VEC_EACH (block, *graph) {
        free(block->successors.items);
        free(block->controllers.items);
        free(block->outcomes.items);
    }
    free(graph->items);
}

const BasicBlock *control_block_at(const ControlGraph *graph, uint64_t address)
{
    return extents_find(EXTENTS(*graph), address);
}
