#include "offline/dataflow/analysis.h"

#include <malloc.h>

#include "offline/dataflow/solvers/contexts.h"
#include "offline/dataflow/solvers/exhaustive.h"
#include "offline/dataflow/solvers/strong_update.h"

enum {
    /* Fewer take no time worth saving. */
    MIN_DEMAND_STEPS = 1 << 16
};

/* A parameter counts as defined by its callers, wherever it is received. */
static bool can_end_chain(const Program *program, const Occurrence *occurrence)
{
    NodeId node = program->accesses.items[occurrence->access].node;
    return node_is_in_scope(program, node) ||
           (occurrence->kind != OCCURRENCE_USE && program->nodes.items[node].receives_parameter);
}

/* Those in the scope, of the a-locs that have both a use and a definition there. */
static Bits *find_wanted(const Alocs *alocs)
{
    Bits *wanted = bits_new(alocs->occurrences.count);
    VEC_EACH (aloc, alocs->all) {
        unsigned kinds = 0;
        SPAN_ITEMS (occurrence, alocs->occurrences, aloc->occurrences)
            kinds |= can_end_chain(alocs->program, occurrence) ? occurrence->kind : 0;
        SPAN_EACH (id, aloc->occurrences)
            if ((kinds & OCCURRENCE_USE) && (kinds & OCCURRENCE_DEFINITION) &&
                can_end_chain(alocs->program, &alocs->occurrences.items[id]))
                bits_add(wanted, id);
    }
    return wanted;
}

bool analysis_open(Analysis *analysis, const LiftOptions *options, Error *error)
{
    *analysis = (Analysis){0};
    /* Each stage frees many small blocks, which the large arrays of the next cannot reuse. */
    malloc_trim(0);
    if (!program_lift(&analysis->program, options, error))
        return false;
    malloc_trim(0);
    points_to_solve(&analysis->points_to, &analysis->program);
    free(analysis->program.constraints.items);
    analysis->program.constraints = (Constraints){0};
    malloc_trim(0);
    alocs_build(&analysis->alocs, &analysis->program, &analysis->points_to);
    aliasing_build(&analysis->aliasing, &analysis->alocs);
    malloc_trim(0);
    demand_init(&analysis->backward, &analysis->alocs, REACHING_DEFINITIONS, NULL);
    demand_init(&analysis->forward, &analysis->alocs, REACHABLE_USES, NULL);
    analysis->has_context = bits_new(analysis->alocs.occurrences.count);
    analysis->needs_context = bits_new(analysis->alocs.occurrences.count);
    for (OccurrenceId id = 0; id < analysis->alocs.occurrences.count; id++)
        if (depends_on_context(&analysis->alocs, id))
            bits_add(analysis->needs_context, id);
    analysis->reaching = allocate(analysis->program.accesses.count, sizeof(Ids));
    analysis->is_solved = bits_new(analysis->program.accesses.count);
    analysis->wanted = find_wanted(&analysis->alocs);
    analysis->demand_limit =
        MIN_DEMAND_STEPS + exhaustive_steps(&analysis->alocs, analysis->wanted);
    return true;
}

void analysis_free(Analysis *analysis)
{
    for (size_t i = 0; analysis->reaching && i < analysis->program.accesses.count; i++)
        free(analysis->reaching[i].items);
    free(analysis->reaching);
    free(analysis->is_solved);
    free(analysis->wanted);
    free(analysis->needs_context);
    free(analysis->has_context);
    map_free(&analysis->in_context);
    demand_free(&analysis->backward);
    demand_free(&analysis->forward);
    aliasing_free(&analysis->aliasing);
    alocs_free(&analysis->alocs);
    points_to_free(&analysis->points_to);
    program_free(&analysis->program);
}

static bool fits_context(Analysis *analysis, Demand *demand, OccurrenceId occurrence,
                         OccurrenceId other)
{
    if (!bits_have(analysis->needs_context, occurrence))
        return true;
    if (!bits_have(analysis->has_context, occurrence))
        search_in_context(demand, occurrence, &analysis->in_context);
    bits_add(analysis->has_context, occurrence);
    return map_get(&analysis->in_context, occurrence, other);
}

static uint32_t class_of(void *context, OccurrenceId use)
{
    const Analysis *analysis = context;
    return alias_class(&analysis->aliasing, analysis->alocs.occurrences.items[use].access);
}

static bool are_aliases(void *context, OccurrenceId definition, OccurrenceId use)
{
    const Analysis *analysis = context;
    const Occurrence *occurrences = analysis->alocs.occurrences.items;
    return may_alias(&analysis->aliasing, occurrences[definition].access, occurrences[use].access,
                     occurrences[use].aloc);
}

static void note_pair(void *context, OccurrenceId definition, OccurrenceId use)
{
    Analysis *analysis = context;
    const Occurrence *write = &analysis->alocs.occurrences.items[definition],
                     *read = &analysis->alocs.occurrences.items[use];
    if (!bits_have(analysis->is_solved, read->access) &&
        fits_context(analysis, &analysis->backward, use, definition) &&
        fits_context(analysis, &analysis->forward, definition, use))
        VEC_PUSH(analysis->reaching[read->access], write->access);
}

/* Once all its pairs are in: keeps only those that no strong update hides. */
static void conclude(Analysis *analysis, AccessId read)
{
    Ids *reaching = &analysis->reaching[read], nearer = {0};
    ids_normalise(reaching);
    if (reaching->count > 1 && find_strong_update(&analysis->program, read, &nearer)) {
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
    Exhaustive *solver = exhaustive_new(&analysis->alocs, NULL);
    exhaustive_keep_to(solver, analysis->wanted);
    while (exhaustive_next_batch(solver)) {
        exhaustive_solve(solver);
        exhaustive_visit_pairs(solver, &(PairFilter){.class_of = class_of, .admits = are_aliases},
                               note_pair, analysis);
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
        LIST_EACH (use, analysis->alocs.of_access, read) {
            if (!bits_have(analysis->wanted, *use))
                continue;
            demand_from_occurrence(&analysis->backward, *use, true);
            /* note_pair may run a query of its own, which would overwrite the answer. */
            Ids found = analysis->backward.found;
            analysis->backward.found = (Ids){0};
            VEC_EACH (definition, found)
                if (bits_have(analysis->wanted, *definition) &&
                    are_aliases(analysis, *definition, *use))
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
    VEC_EACH (function, program->functions)
        count += function->is_optimised && node_is_in_scope(program, function->first_node);
    return count;
}
