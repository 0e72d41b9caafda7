#include "offline/diagnose/impact/impact.h"

static bool compare_revision(Impact *impact, uint32_t number, Comparison *comparison, Error *error)
{
    comparison_free(comparison);
    return comparison_make(comparison, impact->revisions->all.items[number].origins,
                           &impact->site_tables[SIDE_OLD].lines,
                           &impact->site_tables[SIDE_NEW].lines, error);
}

static void add_comparison(Impact *impact, Comparison *comparison)
{
    const Version *version = &comparison->versions[SIDE_NEW];
    edits_find(&impact->edits, comparison);
    find_associations(comparison, &impact->affected, &impact->deleted);
    if (impact->has_tests)
        retesting_add(&impact->retesting, comparison, &impact->affected);
    impact->optimised_functions += analysis_count_optimised(&version->analysis);
    impact->functions += version->analysis.program.real_functions;
    for (FunctionId id = 0; id < version->analysis.program.real_functions; id++)
        impact->analysed_functions += version->sdg.pdgs[id].summary != NULL;
}

static void list_chain(void *context, LineId use, const ChainEntry *entry)
{
    Impact *impact = context;
    const Ids *tests = retesting_covering(&impact->retesting, use, entry);
    uint32_t native_test =
        tests ? NO_ID
              : nearest_tests_find_native(&impact->retesting.nearest_tests, entry->definition, use);
    VEC_PUSH(impact->chains, (AffectedChain){use, *entry, tests, native_test});
    impact->by_cause[entry->impact.cause]++;
    tally_add(&impact->tested, tests                  ? COVERED_YES
                               : native_test != NO_ID ? COVERED_MAYBE
                                                      : COVERED_NO);
}

/* Those at one distance stay in the order of the source. */
static void order_chains(Impact *impact)
{
    Listings by_distance = {0};
    uint32_t farthest = 0;
    chain_table_visit(&impact->affected, list_chain, impact);
    for (uint32_t i = 0; i < impact->chains.count; i++) {
        VEC_PUSH(by_distance, (Listing){impact->chains.items[i].entry.impact.distance, i});
        farthest = greater(farthest, by_distance.items[i].key);
    }
    Lists order = lists_make(&by_distance, farthest + 1);
    AffectedChain *ordered = allocate(impact->chains.count, sizeof *ordered);
    for (size_t i = 0; i < impact->chains.count; i++)
        ordered[i] = impact->chains.items[order.items[i]];
    free(impact->chains.items);
    impact->chains.items = ordered;
    impact->chains.capacity = impact->chains.count;
    lists_free(&order);
}

static void slice_line(Impact *impact, Sdg *sdg, const Lists *nodes_by_line, LineId line)
{
    GraphSlice slice;
    graph_slice_init(&slice, sdg, SLICE_BACKWARD, SLICE_ONE_FUNCTION);
    Ids lines = {0};
    LIST_EACH (node, *nodes_by_line, line)
        graph_slice_add(&slice, sdg_point(sdg, *node), PASS_FIRST);
    graph_slice_grow(&slice);
    VEC_EACH (point, slice.points) {
        NodeId node = sdg_node_of(sdg, *point);
        if (node != NO_ID && node_is_statement(sdg->program, node) &&
            node_is_in_scope(sdg->program, node))
            VEC_PUSH(lines, sdg->program->nodes.items[node].line);
    }
    ids_normalise(&lines);
    VEC_PUSH(impact->slice_lists, lines);
    map_put(&impact->slices, line, 0, impact->slice_lists.count);
    graph_slice_free(&slice);
}

/* Tells whether all the wanted lines have their slices now. */
static bool add_slices(Impact *impact, Sdg *sdg, size_t wanted)
{
    Listings listings = {0};
    for (NodeId id = 0; id < sdg->program->nodes.count; id++)
        if (sdg->program->nodes.items[id].block != NO_ID)
            VEC_PUSH(listings, (Listing){sdg->program->nodes.items[id].line, id});
    Lists nodes_by_line = lists_make(&listings, impact_lines(impact)->count);
    bool is_complete = true;
    for (size_t i = 0; i < impact->chains.count && wanted > 0; i++) {
        const AffectedChain *chain = &impact->chains.items[i];
        LineId ends[] = {chain->entry.definition, chain->use};
        bool is_untested = impact_is_untested(impact, chain);
        wanted -= is_untested;
        for (size_t k = 0; is_untested && k < COUNT_OF(ends); k++) {
            if (!map_get(&impact->slices, ends[k], 0) && lists_count(&nodes_by_line, ends[k]) > 0)
                slice_line(impact, sdg, &nodes_by_line, ends[k]);
            is_complete &= map_get(&impact->slices, ends[k], 0) != 0;
        }
    }
    lists_free(&nodes_by_line);
    return is_complete;
}

static void add_blind_spots(Impact *impact, const Revision *revision, const char *problem)
{
    const Scope *scope = impact_lines(impact)->scope;
    const Origin *after = &revision->origins[SIDE_NEW];
    if (problem) {
        blind_spots_add_failure(&impact->blind_spots, after, scope, problem);
        return;
    }
    blind_spots_add_binary(&impact->blind_spots, after, scope);
    /* What both builds lack is said once. */
    if (impact->blind_spots.all.count == 0)
        blind_spots_add_older_binary(&impact->blind_spots, &revision->origins[SIDE_OLD], scope);
}

static bool analyse(Impact *impact, size_t sliced, Error *error)
{
    uint32_t count = impact->revisions->all.count;
    Comparison comparison = {0};
    Ids analysed = {0};
    for (uint32_t i = 0; i < count; i++) {
        bool is_compared = compare_revision(impact, i, &comparison, error);
        add_blind_spots(impact, &impact->revisions->all.items[i],
                        is_compared ? NULL : error->message);
        if (is_compared) {
            add_comparison(impact, &comparison);
            VEC_PUSH(analysed, i);
        }
    }
    impact->binary_spots = impact->blind_spots.all.count;
    order_chains(impact);
    for (Side side = SIDE_OLD; impact->has_tests && side < SIDES; side++)
        impact->has_pairs |=
            retesting_count(&impact->retesting, impact->retesting.counts[side]) > 0;
    /* Only the last pair of builds is still in memory. */
    for (size_t i = analysed.count; impact->has_pairs && i-- > 0;)
        if ((analysed.items[i] == count - 1 ||
             compare_revision(impact, analysed.items[i], &comparison, error)) &&
            add_slices(impact, &comparison.versions[SIDE_NEW].sdg, sliced))
            break;
    comparison_free(&comparison);
    free(analysed.items);
    return analysed.count > 0 || count == 0;
}

bool impact_find(Impact *impact, const Revisions *revisions, const Scope *scope, size_t sliced,
                 Error *error)
{
    *impact = (Impact){.revisions = revisions};
    for (Side side = SIDE_OLD; side < SIDES; side++)
        site_table_init(&impact->site_tables[side], scope);
    chain_table_init(&impact->affected, &impact->site_tables[SIDE_NEW].lines, FACT_IMPACT);
    chain_table_init(&impact->deleted, &impact->site_tables[SIDE_OLD].lines, FACT_NONE);
    bool is_recorded = revisions->all.count == 0 || revisions->all.items[0].recorded_paths.count;
    if (is_recorded && !retesting_open(&impact->retesting, revisions, impact->site_tables, error))
        return false;
    impact->has_tests = is_recorded;
    return analyse(impact, sliced, error);
}

void impact_check_scope(Impact *impact)
{
    BlindSpots *spots = &impact->blind_spots;
    const Store *store = impact->revisions->store;
    const SourceLines *lines = impact_lines(impact);
    blind_spots_match_lines(spots, &impact->site_tables[SIDE_OLD].lines);
    if (blind_spots_match_lines(spots, lines))
        return;
    Texts paths = recorded_binary_paths(store);
    bool has_binary = impact->revisions->all.count > 0;
    for (size_t i = 0; i < paths.count && !blind_spots_match_lines(spots, lines); i++) {
        Binaries binaries = {0};
        Binary *binary = binaries_open(&binaries, paths.items[i], NULL);
        has_binary |= !binary->problem;
        blind_spots_match_binary(spots, &(Origin){binary, binary->path, store->root, store->root},
                                 lines->scope);
        binaries_free(&binaries);
    }
    texts_free(&paths);
    if (has_binary)
        blind_spots_add_scope(spots, lines->scope);
    else
        blind_spots_add(spots, (BlindSpot){.kind = BLIND_NOTHING_BUILT});
}

void impact_free(Impact *impact)
{
    blind_spots_free(&impact->blind_spots);
    VEC_EACH (list, impact->slice_lists)
        free(list->items);
    free(impact->slice_lists.items);
    map_free(&impact->slices);
    free(impact->chains.items);
    chain_table_free(&impact->affected);
    chain_table_free(&impact->deleted);
    edits_free(&impact->edits);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        site_table_free(&impact->site_tables[side]);
    retesting_free(&impact->retesting);
}

Ids impact_slice(const Impact *impact, const AffectedChain *chain)
{
    uintptr_t ends[] = {map_get(&impact->slices, chain->entry.definition, 0),
                        map_get(&impact->slices, chain->use, 0)};
    Ids lines = {0};
    for (size_t i = 0; ends[0] && ends[1] && i < COUNT_OF(ends); i++)
        VEC_EACH (line, impact->slice_lists.items[ends[i] - 1])
            VEC_PUSH(lines, *line);
    ids_normalise(&lines);
    source_lines_sort(impact_lines(impact), &lines);
    return lines;
}
