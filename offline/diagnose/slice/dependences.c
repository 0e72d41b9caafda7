#include "offline/diagnose/slice/dependences.h"

#include "offline/diagnose/runs/native_calls.h"

typedef struct {
    SiteId source;
    uint32_t next; /* the next that enters the same function or block, plus one */
} Entrance;

typedef struct {
    Dependences *dependences;
    SiteTable *site_table;
    ControlCache *cache;
    Listings listings;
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

static void add_cause(Finder *finder, SiteId site, Dependence cause)
{
    VEC_PUSH(finder->listings, (Listing){site, finder->dependences->all.count});
    VEC_PUSH(finder->dependences->all, cause);
}

static void follow_entrances(Finder *finder, SiteId site, const void *entered, DependenceKind kind)
{
    for (uint32_t i = map_get(&finder->first_entrance, (uintptr_t)entered, 0);
         i > 0 && i <= finder->entrances.count; i = finder->entrances.items[i - 1].next)
        add_cause(finder, site,
                  (Dependence){finder->entrances.items[i - 1].source, NO_ID, kind, .pair = NO_ID});
}

static void add_control(Finder *finder, SiteId id)
{
    const Site *site = &finder->site_table->sites.items[id];
    const ControlGraph *graph = graph_of(finder, id);
    const BasicBlock *block = graph ? control_block_at(graph, site->address) : NULL;
    if (!block)
        return;
    for (size_t i = 0; i < block->controllers.count; i++) {
        const BasicBlock *controller = &graph->items[block->controllers.items[i]];
        uint32_t side = controller->successors.items[block->outcomes.items[i]];
        SiteId branch = build_known_site(site->build, controller->last),
               to = side < graph->count ? build_known_site(site->build, graph->items[side].start)
                                        : 0;
        if (branch && finder->has_run[branch])
            add_cause(finder, id, (Dependence){branch, NO_ID, DEPENDS_ON_BRANCH, NO_ID, to});
    }
    follow_entrances(finder, id, block, DEPENDS_ON_BRANCH);
    if (block->depends_on_entry)
        follow_entrances(finder, id, graph, DEPENDS_ON_CALL);
}

void dependences_find(Dependences *dependences, const FailingRun *failing)
{
    SiteTable *site_table = failing->site_table;
    const Run *run = failing->run;
    *dependences = (Dependences){0};
    Finder finder = {
        .dependences = dependences, .site_table = site_table, .cache = failing->control};
    Ids sites = {0};
    run_list_sites(site_table, run, &sites);
    VEC_EACH (coverage, run->inspection.coverages) {
        VEC_EACH (edge, coverage->edges) {
            SiteId from = failing_site_at(failing, rts_location(coverage->module, edge->from));
            note_edge(&finder, edge->from ? from : 0, failing_site_at(failing, edge->to),
                      edge->kind);
        }
        NativeCalls calls = native_calls_find(run, coverage->module - 1);
        VEC_EACH (call, calls)
            if (call->to && ranges_has(&coverage->code, rts_location_offset(call->to)))
                note_edge(&finder,
                          failing_site_at(failing, rts_location(coverage->module, call->from)),
                          failing_site_at(failing, call->to), call->kind);
        free(calls.items);
    }
    for (SiteId site = 1; site < failing->site_count; site++)
        LIST_EACH (pair, failing->pairs_by_use, site)
            add_cause(
                &finder, site,
                (Dependence){failing->definitions[*pair], NO_ID, DEPENDS_ON_DATA, .pair = *pair});
    finder.has_run = allocate(site_table->sites.count, sizeof *finder.has_run);
    VEC_EACH (site, sites)
        finder.has_run[*site] = true;
    VEC_EACH (site, sites)
        add_control(&finder, *site);
    dependences->by_site = lists_make(&finder.listings, failing->site_count);
    free(finder.has_run);
    free(finder.entrances.items);
    map_free(&finder.first_entrance);
    free(sites.items);
}

void dependences_free(Dependences *dependences)
{
    free(dependences->all.items);
    lists_free(&dependences->by_site);
}

void dependences_list(const Dependences *dependences, SiteId site, DependenceList *causes)
{
    LIST_EACH (index, dependences->by_site, site)
        VEC_PUSH(*causes, dependences->all.items[*index]);
}
