/* Sets the data-flow solvers against each other.
 *
 *   solvers agree BINARY          do they find the same pairs, half-integrated and whole?
 *   solvers time BINARY STEPS     what does a bottom-up integration cost with each?
 *
 * The exhaustive solver starts afresh at each step, which takes too long for all. So it is timed at
 * STEPS steps, evenly spread, and scaled. Both commands print JSON.
 */
#include <stdio.h>
#include <time.h>

#include "offline/base/components.h"
#include "offline/base/hash.h"
#include "offline/dataflow/analysis.h"
#include "offline/dataflow/chains/integration.h"
#include "offline/dataflow/solvers/exhaustive.h"

enum {
    SAMPLED_OCCURRENCES = 4000
};

/* The same for the same set, in any order. */
typedef struct {
    uint64_t count, sum;
} Digest;

static double seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

static void digest_pair(void *context, OccurrenceId definition, OccurrenceId use)
{
    Digest *digest = context;
    digest->count++;
    digest->sum += hash_bytes((OccurrenceId[]){definition, use}, 2 * sizeof use).low;
}

static Digest digest_exhaustive(const Alocs *alocs, const OpenCalls *open)
{
    Digest digest = {0};
    Exhaustive *solver = exhaustive_new(alocs, open);
    while (exhaustive_next_batch(solver)) {
        exhaustive_solve(solver);
        exhaustive_visit_pairs(solver, NULL, digest_pair, &digest);
    }
    exhaustive_free(solver);
    return digest;
}

/* The functions that open calls join to one, in either direction. It adds them to `is_listed`. */
static Ids list_connected(const Program *program, const OpenCalls *open, FunctionId first,
                          Bits *is_listed)
{
    Listings links = {0};
    VEC_EACH (id, open->opened) {
        const CallEdge *call_edge = &program->call_edges.items[*id];
        VEC_PUSH(links, (Listing){call_function(program, call_edge->call), call_edge->callee});
        VEC_PUSH(links, (Listing){call_edge->callee, call_function(program, call_edge->call)});
    }
    Lists neighbours = lists_make(&links, program->functions.count);
    Components components =
        components_find(&neighbours, program->functions.count, &(Ids){&first, 1, 1});
    VEC_EACH (function, components.order)
        bits_add(is_listed, *function);
    free(components.of_node);
    lists_free(&neighbours);
    return components.order;
}

/* The paper's exhaustive analyzer: it solves those functions alone, for their own definitions.
 * Returns the time that this took. `digest` may be NULL. */
static double solve_connected(const Alocs *alocs, const OpenCalls *open, const Ids *functions,
                              Digest *digest)
{
    const Program *program = alocs->program;
    Bits *wanted = bits_new(alocs->occurrences.count);
    VEC_EACH (function, *functions)
        FUNCTION_NODES (node, program, *function)
            SPAN_EACH (access, program->nodes.items[node].accesses)
                LIST_EACH (occurrence, alocs->of_access, access)
                    bits_add(wanted, *occurrence);
    Exhaustive *solver = exhaustive_new(alocs, open);
    double spent = 0;
    exhaustive_keep_to(solver, wanted);
    while (exhaustive_next_batch(solver)) {
        double start = seconds();
        exhaustive_solve_in(solver, functions);
        spent += seconds() - start;
        if (digest)
            exhaustive_visit_pairs(solver, NULL, digest_pair, digest);
    }
    exhaustive_free(solver);
    free(wanted);
    return spent;
}

static Digest digest_connected(const Alocs *alocs, const OpenCalls *open)
{
    Digest digest = {0};
    Bits *is_listed = bits_new(alocs->program->functions.count);
    for (FunctionId id = 0; id < alocs->program->functions.count; id++) {
        if (bits_have(is_listed, id))
            continue;
        Ids functions = list_connected(alocs->program, open, id, is_listed);
        solve_connected(alocs, open, &functions, &digest);
        free(functions.items);
    }
    free(is_listed);
    return digest;
}

static Digest digest_demand(Demand *demand)
{
    Digest digest = {0};
    bool is_forward = demand->search.is_forward;
    for (OccurrenceId id = 0; id < demand->alocs->occurrences.count; id++) {
        if ((demand->alocs->occurrences.items[id].kind == OCCURRENCE_USE) == is_forward)
            continue;
        demand_from_occurrence(demand, id, true);
        VEC_EACH (other, demand->found)
            digest_pair(&digest, is_forward ? id : *other, is_forward ? *other : id);
    }
    return digest;
}

/* Returns the time that the updates took. */
static double run_incrementally(const Alocs *alocs, const IntegrationEdges *edges, Digest *digest)
{
    Integrator integrator;
    integrator_init(&integrator, alocs);
    size_t always_open = integrator.open.opened.count;
    Exhaustive *solver = exhaustive_new(alocs, &integrator.open);
    double spent = 0;
    while (exhaustive_next_batch(solver)) {
        integrator.open.opened.count = always_open;
        bits_clear(integrator.open.is_open, alocs->program->call_edges.count);
        VEC_EACH (call_edge, integrator.open.opened)
            bits_add(integrator.open.is_open, *call_edge);
        double start = seconds();
        exhaustive_solve(solver);
        VEC_EACH (edge, *edges) {
            integrator_open(&integrator, *edge);
            exhaustive_update(solver, edge->caller);
        }
        spent += seconds() - start;
        exhaustive_visit_pairs(solver, NULL, digest_pair, digest);
    }
    exhaustive_free(solver);
    integrator_free(&integrator);
    return spent;
}

static void print_digest(const char *name, Digest digest, const char *after)
{
    printf("\"%s\": [%llu, \"%llx\"]%s", name, (unsigned long long)digest.count,
           (unsigned long long)digest.sum, after);
}

/* The second round reuses the summaries of the first, which must have caught up. */
static void agree(const Alocs *alocs, const IntegrationEdges *edges)
{
    Integrator integrator;
    integrator_init(&integrator, alocs);
    const char *const names[] = {"backward", "forward", "backward, cached", "forward, cached"};
    Demand demands[COUNT_OF(names)];
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        demand_init(&demands[i], alocs, i % 2 ? REACHABLE_USES : REACHING_DEFINITIONS,
                    &integrator.open);
        if (i >= 2)
            demand_cache_queries(&demands[i]);
    }
    for (size_t half = 1; half <= 2; half++) {
        IntegrationEdges some = {edges->items, edges->count * half / 2, 0};
        Digest incremental = {0};
        VEC_EACH (edge, some)
            integrator_open(&integrator, *edge);
        run_incrementally(alocs, &some, &incremental);
        printf("%s{", half == 1 ? "[" : ",\n");
        print_digest("exhaustive", digest_exhaustive(alocs, &integrator.open), ", ");
        print_digest("incremental", incremental, ", ");
        for (size_t i = 0; i < COUNT_OF(names); i++)
            print_digest(names[i], digest_demand(&demands[i]), ", ");
        print_digest("connected", digest_connected(alocs, &integrator.open), "}");
    }
    puts("]");
    for (size_t i = 0; i < COUNT_OF(names); i++)
        demand_free(&demands[i]);
    integrator_free(&integrator);
}

static void digest_cross(void *context, const Ids *definitions, const Ids *uses)
{
    *(uint64_t *)context += (uint64_t)definitions->count * uses->count;
}

/* Every `stride`th step is a sample. */
typedef struct {
    const IntegrationEdges *edges;
    size_t stride;
} Sampling;

static bool is_sample(Sampling sampling, size_t step)
{
    return step % sampling.stride == sampling.stride / 2;
}

static double scaled(Sampling sampling, double spent)
{
    size_t samples = 0;
    for (size_t step = 0; step < sampling.edges->count; step++)
        samples += is_sample(sampling, step);
    return samples ? spent * (double)sampling.edges->count / (double)samples : 0;
}

/* Counts the pairs too. */
static double time_demand(const Alocs *alocs, const IntegrationEdges *edges, bool caches,
                          uint64_t *pairs)
{
    double start = seconds();
    Integrator integrator;
    integrator_init(&integrator, alocs);
    if (caches) {
        demand_cache_queries(&integrator.backward);
        demand_cache_queries(&integrator.forward);
    }
    VEC_EACH (edge, *edges)
        for (size_t i = integrator_open(&integrator, *edge); i < integrator.open.opened.count; i++)
            integrator_cross(&integrator, integrator.open.opened.items[i], digest_cross, pairs);
    integrator_free(&integrator);
    return seconds() - start;
}

/* One query for each use, with all calls open. Without the cache, a sample of them suffices. */
static double time_all_uses(const Alocs *alocs, bool caches)
{
    double start = seconds();
    uint32_t stride = caches ? 1 : 1 + alocs->occurrences.count / SAMPLED_OCCURRENCES;
    Demand demand;
    demand_init(&demand, alocs, REACHING_DEFINITIONS, NULL);
    if (caches)
        demand_cache_queries(&demand);
    for (OccurrenceId id = 0; id < alocs->occurrences.count; id += stride)
        if (alocs->occurrences.items[id].kind == OCCURRENCE_USE)
            demand_from_occurrence(&demand, id, true);
    demand_free(&demand);
    return (seconds() - start) * stride;
}

static double time_exhaustive(const Alocs *alocs, Sampling sampling)
{
    Integrator integrator;
    integrator_init(&integrator, alocs);
    double spent = 0;
    for (size_t step = 0; step < sampling.edges->count; step++) {
        integrator_open(&integrator, sampling.edges->items[step]);
        if (!is_sample(sampling, step))
            continue;
        Bits *is_listed = bits_new(alocs->program->functions.count);
        Ids functions = list_connected(alocs->program, &integrator.open,
                                       sampling.edges->items[step].caller, is_listed);
        spent += solve_connected(alocs, &integrator.open, &functions, NULL);
        free(functions.items);
        free(is_listed);
    }
    integrator_free(&integrator);
    return scaled(sampling, spent);
}

static void time_all(const Alocs *alocs, const IntegrationEdges *edges, size_t samples)
{
    Sampling sampling = {edges, greater(edges->count / greater(samples, 1), 1)};
    uint64_t pairs = 0, cached_pairs = 0;
    printf("{\"functions\": %zu, \"steps\": %zu", alocs->program->real_functions, edges->count);
    printf(", \"exhaustive\": %f", time_exhaustive(alocs, sampling));
    printf(", \"demand\": %f", time_demand(alocs, edges, false, &pairs));
    printf(", \"cached\": %f", time_demand(alocs, edges, true, &cached_pairs));
    printf(", \"all uses\": %f", time_all_uses(alocs, false));
    printf(", \"all uses, cached\": %f", time_all_uses(alocs, true));
    printf(", \"incremental\": %f", run_incrementally(alocs, edges, &(Digest){0}));
    printf(", \"same\": %s}\n", pairs == cached_pairs ? "true" : "false");
}

int main(int count, char **words)
{
    if (count != 3 + (count > 1 && strcmp(words[1], "time") == 0)) {
        fputs("usage: solvers agree BINARY | solvers time BINARY STEPS\n", stderr);
        return 2;
    }
    Binaries binaries = {0};
    Scope scope = {.root = "/"};
    SourceLines lines;
    Analysis analysis;
    Error error;
    source_lines_init(&lines, &scope);
    LiftOptions options = {.origin = {binaries_open(&binaries, words[2], NULL), words[2], "/", "/"},
                           .lines = &lines};
    bool is_open = analysis_open(&analysis, &options, &error);
    IntegrationEdges edges =
        is_open ? integration_order(&analysis.program, false) : (IntegrationEdges){0};
    if (!is_open)
        fprintf(stderr, "solvers: %s\n", error.message);
    else if (count == 3)
        agree(&analysis.alocs, &edges);
    else
        time_all(&analysis.alocs, &edges, strtoul(words[3], NULL, 10));
    free(edges.items);
    analysis_free(&analysis);
    source_lines_free(&lines);
    binaries_free(&binaries);
    return is_open ? 0 : 2;
}
