#include "offline/dataflow/ir/reaching.h"

typedef struct {
    const Program *program;
    Span blocks;
    /* By block of the function. */
    uint32_t *last_definition, *seen_in;
    uint32_t search;
    Ids pending, reaching;
} Solver;

static void search_back(Solver *solver, BlockId start, bool crosses_throws)
{
    const Program *program = solver->program;
    solver->search++;
    solver->reaching.count = 0;
    VEC_PUSH(solver->pending, start);
    while (solver->pending.count > 0) {
        BlockId block = solver->pending.items[--solver->pending.count];
        LIST_EACH (id, program->edges_in, block) {
            const Edge *edge = &program->edges.items[*id];
            uint32_t from = edge->from - solver->blocks.first;
            if (solver->seen_in[from] == solver->search || (edge->is_abnormal && !crosses_throws))
                continue;
            solver->seen_in[from] = solver->search;
            if (solver->last_definition[from] == NO_ID)
                VEC_PUSH(solver->pending, edge->from);
            else
                VEC_PUSH(solver->reaching, solver->last_definition[from]);
        }
    }
}

static void note_definitions(Solver *solver, const Events *events, const Lists *by_unit,
                             uint32_t unit, bool clears)
{
    LIST_EACH (index, *by_unit, unit) {
        const Event *event = &events->items[*index];
        if (event->is_definition)
            solver->last_definition[event->block - solver->blocks.first] =
                clears ? NO_ID : event->id;
    }
}

static void solve_unit(Solver *solver, const Events *events, const Lists *by_unit, uint32_t unit,
                       bool crosses_throws, Listings *found)
{
    solver->last_definition[BLOCK_ENTRY] = FROM_ENTRY;
    note_definitions(solver, events, by_unit, unit, false);
    BlockId known_in = NO_ID;
    LIST_EACH (index, *by_unit, unit) {
        const Event *event = &events->items[*index];
        if (event->is_definition) {
            solver->reaching.count = 0;
            VEC_PUSH(solver->reaching, event->id);
        } else {
            if (known_in != event->block)
                search_back(solver, event->block, crosses_throws);
            VEC_EACH (definition, solver->reaching)
                VEC_PUSH(*found, (Listing){event->id, *definition});
        }
        known_in = event->block;
    }
    note_definitions(solver, events, by_unit, unit, true);
}

void find_reaching(const Program *program, FunctionId function, const Events *events,
                   size_t unit_count, uint64_t lost_in_throws, Listings *found)
{
    Span blocks = program->functions.items[function].blocks;
    Solver solver = {.program = program,
                     .blocks = blocks,
                     .last_definition = allocate(blocks.count, sizeof(uint32_t)),
                     .seen_in = allocate(blocks.count, sizeof(uint32_t))};
    for (uint32_t i = 0; i < blocks.count; i++)
        solver.last_definition[i] = NO_ID;
    Listings listings = {0};
    for (uint32_t i = 0; i < events->count; i++)
        VEC_PUSH(listings, (Listing){events->items[i].unit, i});
    Lists by_unit = lists_make(&listings, unit_count);
    for (uint32_t unit = 0; unit < unit_count; unit++)
        solve_unit(&solver, events, &by_unit, unit, unit >= 64 || !(lost_in_throws >> unit & 1),
                   found);
    lists_free(&by_unit);
    free(solver.last_definition);
    free(solver.seen_in);
    free(solver.pending.items);
    free(solver.reaching.items);
}
