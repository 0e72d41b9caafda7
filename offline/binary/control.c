#include "offline/binary/control.h"

#include <assert.h>

#include "dwarf/support/extent.h"
#include "offline/base/map.h"

typedef VEC(Instruction) Instructions;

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

static void split_blocks(ControlGraph *graph, const Image *image, const FunctionRange *function)
{
    Instructions all = decode_function(image, function);
    Map targets = {0};
    VEC_EACH (instruction, all)
        if (instruction->flow == FLOW_BRANCH || instruction->flow == FLOW_JUMP)
            map_add(&targets, instruction->target, 0);
    bool is_open = false;
    VEC_EACH (instruction, all) {
        if (!is_open || map_get(&targets, instruction->address, 0))
            VEC_PUSH(*graph, (BasicBlock){.start = instruction->address});
        BasicBlock *block = &graph->items[graph->count - 1];
        block->last = instruction->address;
        block->end = instruction->address + instruction->length;
        is_open = falls_through(instruction->flow) && instruction->flow != FLOW_BRANCH;
    }
    map_free(&targets);
    free(all.items);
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

/* Returns the blocks that control can come to from outside. */
static Ids link_blocks(ControlGraph *graph, const Image *image)
{
    bool *is_reached = allocate(graph->count + 1, sizeof *is_reached);
    bool *dispatches = allocate(graph->count, sizeof *dispatches);
    VEC_EACH (block, *graph) {
        Instruction last;
        instruction_decode(image, block->last, &last);
        dispatches[block - graph->items] = last.flow == FLOW_INDIRECT_JUMP;
        if (last.flow == FLOW_BRANCH || last.flow == FLOW_JUMP)
            VEC_PUSH(block->successors, block_number(graph, last.target));
        if (falls_through(last.flow))
            VEC_PUSH(block->successors, block_number(graph, block->end));
        VEC_EACH (successor, block->successors)
            is_reached[*successor] = true;
    }
    Ids entries = {0};
    BasicBlock *dispatcher = NULL;
    for (uint32_t i = 0; i < graph->count; i++) {
        bool is_orphan = i == 0 || !is_reached[i];
        if (is_orphan && dispatcher)
            VEC_PUSH(dispatcher->successors, i);
        else if (i == 0 || (is_orphan && !is_padding(image, &graph->items[i])))
            VEC_PUSH(entries, i);
        dispatcher = dispatches[i] ? &graph->items[i] : dispatcher;
    }
    VEC_EACH (block, *graph)
        if (block->successors.count == 0)
            VEC_PUSH(block->successors, graph->count);
    free(dispatches);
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
    split_blocks(graph, image, function);
    Ids entries = link_blocks(graph, image);
    control_graph_find_controllers(graph, &entries);
    free(entries.items);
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
