#include "offline/diagnose/localize/dependences.h"

#include "offline/diagnose/runs/native_calls.h"

typedef struct {
    SiteId source;
    uint32_t next; /* the next that enters the same function or block, plus one */
} Entrance;

typedef struct {
    Dependences *dependences;
    SiteTable *site_table;
    ControlCache *cache;
    bool *has_run;
    /* The edges that no function's own graph shows, listed by the function or block entered. */
    VEC(Entrance) entrances;
    Map first_entrance; /* by the address of a ControlGraph or a BasicBlock, plus one */
} Finder;

static const ControlGraph *graph_of(const Finder *finder, SiteId id)
{
    return control_cache_graph(finder->cache, &finder->site_table->sites.items[id]);
}

static void add_entrance(Finder *finder, const void *entered, SiteId source)
{
    VEC_PUSH(finder->entrances,
             (Entrance){source, map_get(&finder->first_entrance, (uintptr_t)entered, 0)});
    map_put(&finder->first_entrance, (uintptr_t)entered, 0, finder->entrances.count);
}

static void note_edge(Finder *finder, SiteId from, SiteId to, RtsEdgeKind kind)
{
    const ControlGraph *graph = from ? graph_of(finder, to) : NULL;
    if (!graph)
        return;
    if (kind == RTS_EDGE_CALL || kind == RTS_EDGE_INDIRECT_CALL || graph != graph_of(finder, from))
        add_entrance(finder, graph, from);
    else if (kind == RTS_EDGE_INDIRECT_JUMP)
        add_entrance(finder, control_block_at(graph, finder->site_table->sites.items[to].address),
                     from);
}

static void follow_entrances(Finder *finder, SiteId site, const void *entered)
{
    for (uint32_t i = map_get(&finder->first_entrance, (uintptr_t)entered, 0);
         i > 0 && i <= finder->entrances.count; i = finder->entrances.items[i - 1].next)
        VEC_PUSH(finder->dependences->all,
                 (Dependence){site, finder->entrances.items[i - 1].source});
}

static void add_control(Finder *finder, SiteId id)
{
    const Site *site = &finder->site_table->sites.items[id];
    const ControlGraph *graph = graph_of(finder, id);
    const BasicBlock *block = graph ? control_block_at(graph, site->address) : NULL;
    if (!block)
        return;
    VEC_EACH (controller, block->controllers) {
        SiteId branch = build_known_site(site->build, graph->items[*controller].last);
        if (branch && finder->has_run[branch])
            VEC_PUSH(finder->dependences->all, (Dependence){id, branch});
    }
    follow_entrances(finder, id, block);
    if (block->depends_on_entry)
        follow_entrances(finder, id, graph);
}

static int compare_sites(const void *left, const void *right)
{
    return compare_numbers(((const Dependence *)left)->site, ((const Dependence *)right)->site);
}

static void index_by_site(Dependences *dependences)
{
    VEC_SORT(dependences->all, compare_sites);
    dependences->first = allocate(dependences->site_count + 1, sizeof *dependences->first);
    VEC_EACH (dependence, dependences->all)
        dependences->first[dependence->site + 1]++;
    for (size_t i = 0; i < dependences->site_count; i++)
        dependences->first[i + 1] += dependences->first[i];
}

void dependences_find(Dependences *dependences, SiteTable *site_table, ControlCache *cache,
                      const Run *run)
{
    *dependences = (Dependences){0};
    Finder finder = {.dependences = dependences, .site_table = site_table, .cache = cache};
    Ids sites = {0};
    run_list_sites(site_table, run, &sites);
    VEC_EACH (coverage, run->inspection.coverages) {
        VEC_EACH (edge, coverage->edges) {
            SiteId from = run_site(site_table, run, rts_location(coverage->module, edge->from));
            note_edge(&finder, edge->from ? from : 0, run_site(site_table, run, edge->to),
                      edge->kind);
        }
        NativeCalls calls = native_calls_find(run, coverage->module - 1);
        VEC_EACH (call, calls)
            if (call->to && ranges_has(&coverage->code, rts_location_offset(call->to)))
                note_edge(&finder,
                          run_site(site_table, run, rts_location(coverage->module, call->from)),
                          run_site(site_table, run, call->to), call->kind);
        free(calls.items);
    }
    VEC_EACH (pair, run->inspection.pairs) {
        Dependence data = {run_site(site_table, run, pair->use),
                           run_site(site_table, run, pair->definition)};
        if (data.site && data.cause)
            VEC_PUSH(dependences->all, data);
    }
    dependences->site_count = site_table->sites.count;
    finder.has_run = allocate(site_table->sites.count, sizeof *finder.has_run);
    VEC_EACH (site, sites)
        finder.has_run[*site] = true;
    VEC_EACH (site, sites)
        add_control(&finder, *site);
    index_by_site(dependences);
    free(finder.has_run);
    free(finder.entrances.items);
    map_free(&finder.first_entrance);
    free(sites.items);
}

void dependences_free(Dependences *dependences)
{
    free(dependences->all.items);
    free(dependences->first);
}
