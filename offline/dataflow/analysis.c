#include "offline/dataflow/analysis.h"

#include "offline/dataflow/solvers/contexts.h"
#include "offline/dataflow/solvers/exhaustive.h"
#include "offline/dataflow/solvers/strong_update.h"

enum {
    /* Fewer take no time worth saving. */
    MIN_DEMAND_STEPS = 1 << 16
};

bool analysis_open(Analysis *analysis, const LiftOptions *options, Error *error)
{
    *analysis = (Analysis){0};
    if (!program_lift(&analysis->program, options, error))
        return false;
    points_to_solve(&analysis->points_to, &analysis->program);
    cells_build(&analysis->cells, &analysis->program, &analysis->points_to);
    aliasing_build(&analysis->aliasing, &analysis->cells);
    analysis->backward = (Demand){.cells = &analysis->cells, .search = REACHING_DEFINITIONS};
    analysis->forward = (Demand){.cells = &analysis->cells, .search = REACHABLE_USES};
    analysis->needs_context = bits_new(analysis->cells.touches.count);
    for (TouchId id = 0; id < analysis->cells.touches.count; id++)
        if (depends_on_context(&analysis->cells, id))
            bits_add(analysis->needs_context, id);
    analysis->reaching = allocate(analysis->program.accesses.count, sizeof(Ids));
    analysis->is_solved = bits_new(analysis->program.accesses.count);
    analysis->demand_limit = MIN_DEMAND_STEPS + exhaustive_steps(&analysis->cells);
    return true;
}

void analysis_free(Analysis *analysis)
{
    for (size_t i = 0; analysis->reaching && i < analysis->program.accesses.count; i++)
        free(analysis->reaching[i].items);
    free(analysis->reaching);
    free(analysis->is_solved);
    free(analysis->needs_context);
    map_free(&analysis->in_context);
    demand_free(&analysis->backward);
    demand_free(&analysis->forward);
    aliasing_free(&analysis->aliasing);
    cells_free(&analysis->cells);
    points_to_free(&analysis->points_to);
    program_free(&analysis->program);
}

static bool fits_context(Analysis *analysis, Demand *demand, TouchId touch, TouchId other)
{
    if (!bits_have(analysis->needs_context, touch))
        return true;
    if (map_add(&analysis->in_context, touch, NO_ID))
        search_in_context(demand, touch, &analysis->in_context);
    return map_get(&analysis->in_context, touch, other);
}

static uint32_t class_of(void *context, TouchId use)
{
    const Analysis *analysis = context;
    return alias_class(&analysis->aliasing, analysis->cells.touches.items[use].access);
}

static bool are_aliases(void *context, TouchId definition, TouchId use)
{
    const Analysis *analysis = context;
    const Touch *touches = analysis->cells.touches.items;
    return may_alias(&analysis->aliasing, touches[definition].access, touches[use].access,
                     touches[use].cell);
}

static void note_pair(void *context, TouchId definition, TouchId use)
{
    Analysis *analysis = context;
    const Touch *write = &analysis->cells.touches.items[definition],
                *read = &analysis->cells.touches.items[use];
    if (!bits_have(analysis->is_solved, read->access) &&
        fits_context(analysis, &analysis->backward, use, definition) &&
        fits_context(analysis, &analysis->forward, definition, use))
        VEC_PUSH(analysis->reaching[read->access], write->access);
}

static void conclude(Analysis *analysis, AccessId read)
{
    Ids *reaching = &analysis->reaching[read], nearer = {0};
    ids_normalise(reaching);
    if (reaching->count > 1 && find_barrier(&analysis->program, read, &nearer)) {
        size_t kept = 0;
        VEC_EACH (definition, *reaching)
            if (ids_include(&nearer, *definition))
                reaching->items[kept++] = *definition;
        reaching->count = kept;
    }
    free(nearer.items);
    bits_add(analysis->is_solved, read);
}

void analysis_solve_all(Analysis *analysis)
{
    Exhaustive *solver = exhaustive_new(&analysis->cells, NULL);
    while (exhaustive_next_slice(solver)) {
        exhaustive_solve(solver);
        exhaustive_visit_pairs(solver, &(PairFilter){class_of, are_aliases}, note_pair, analysis);
    }
    exhaustive_free(solver);
    for (AccessId id = 0; id < analysis->program.accesses.count; id++)
        if (!bits_have(analysis->is_solved, id))
            conclude(analysis, id);
}

const Ids *analysis_reaching(Analysis *analysis, AccessId read)
{
    if (!bits_have(analysis->is_solved, read) && analysis->backward.steps > analysis->demand_limit)
        analysis_solve_all(analysis);
    if (!bits_have(analysis->is_solved, read) &&
        !analysis->program.accesses.items[read].is_definition) {
        LIST_EACH (use, analysis->cells.of_access, read) {
            demand_from_touch(&analysis->backward, *use, true);
            Ids found = analysis->backward.found;
            analysis->backward.found = (Ids){0};
            VEC_EACH (definition, found)
                if (are_aliases(analysis, *definition, *use))
                    note_pair(analysis, *definition, *use);
            free(found.items);
        }
        conclude(analysis, read);
    }
    return &analysis->reaching[read];
}

size_t analysis_count_optimised(const Analysis *analysis)
{
    const Program *program = &analysis->program;
    size_t count = 0;
    VEC_EACH (routine, program->routines)
        count += routine->is_optimised && node_is_in_scope(program, routine->first_node);
    return count;
}

char *optimised_note(size_t count)
{
    return format_text(
        "%zu function%s optimised: variables that the compiler removed or merged are "
        "missing, and lines may be off; -O0 gives those of the source",
        count, count == 1 ? " is" : "s are");
}
