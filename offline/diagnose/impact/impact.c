#include "offline/diagnose/impact/impact.h"

#include "offline/diagnose/impact/chain_list.h"

/* `focus` is NULL for the whole builds. */
static bool compare(Impact *impact, const Revision *revision, const Focus *focus,
                    Comparison *comparison, Error *error)
{
    ComparisonOptions options = {
        revision->origins,
        {&impact->site_tables[SIDE_OLD]->lines, &impact->site_tables[SIDE_NEW]->lines},
        focus && !focus->is_whole ? focus->parts : NULL,
        impact->options.depth,
        impact->options.is_review};
    comparison_retire(comparison);
    bool is_made = comparison_make(comparison, &options, error);
    impact->lifted_functions += comparison->lifted_functions;
    return is_made;
}

static void add_comparison(Impact *impact, Comparison *comparison)
{
    const Version *version = &comparison->versions[SIDE_NEW];
    edits_find(&impact->edits, comparison);
    find_associations(comparison, &impact->affected, &impact->deleted, &impact->defined);
    ChangeTracker changes;
    change_tracker_init(&changes, &impact->changes, comparison);
    AffectedPaths *paths = impact->options.criterion == CRITERION_DU_PATHS ? &impact->paths : NULL;
    if (paths)
        affected_paths_open(paths, comparison, &impact->affected);
    if (impact->has_tests)
        retesting_add(&impact->retesting, comparison, &changes, &impact->affected, paths);
    if (paths)
        affected_paths_close(paths, comparison, &impact->affected);
    change_tracker_finish(&changes);
    impact->optimised_functions += analysis_count_optimised(&version->analysis);
    impact->searched_functions += version->analysis.program.real_functions;
    for (FunctionId id = 0; id < version->analysis.program.real_functions; id++)
        impact->analysed_functions += version->sdg.pdgs[id].summary != NULL;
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
static bool add_slices(Impact *impact, Sdg *sdg)
{
    size_t wanted = impact->options.sliced;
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

typedef enum {
    OUTCOME_FAILED,
    OUTCOME_NOTHING_TO_COMPARE,
    OUTCOME_COMPARED
} Outcome;

static Outcome analyse_revision(Impact *impact, const Revision *revision, Comparison *comparison,
                                Error *error)
{
    Focus focus = {.is_whole = true};
    SourceLines *lines[SIDES] = {&impact->site_tables[SIDE_OLD]->lines,
                                 &impact->site_tables[SIDE_NEW]->lines};
    if (impact->options.is_review && !revision->origins[SIDE_OLD].binary->problem &&
        !revision->origins[SIDE_NEW].binary->problem)
        focus =
            focus_find(revision->origins, lines, greater(impact->options.depth, 1), &impact->apart);
    Outcome outcome =
        !focus.is_whole && focus.parts[SIDE_OLD].count + focus.parts[SIDE_NEW].count == 0
            ? OUTCOME_NOTHING_TO_COMPARE
        : compare(impact, revision, &focus, comparison, error) ? OUTCOME_COMPARED
                                                               : OUTCOME_FAILED;
    if (outcome == OUTCOME_FAILED || focus.is_whole || focus.has_blind_change ||
        impact->options.is_gate)
        add_blind_spots(impact, revision, outcome == OUTCOME_FAILED ? error->message : NULL);
    if (outcome == OUTCOME_COMPARED) {
        add_comparison(impact, comparison);
        impact->functions +=
            focus.is_whole ? program_on(comparison, SIDE_NEW)->real_functions : focus.functions;
    }
    focus_free(&focus);
    return outcome;
}

/* Only the last pair of builds is still in memory. A review does not lift the others again. */
static void slice_untested(Impact *impact, const Ids *compared, Comparison *last)
{
    bool is_complete = last && add_slices(impact, &last->versions[SIDE_NEW].sdg);
    Comparison comparison = {0};
    for (size_t i = compared->count - (last != NULL);
         !is_complete && !impact->options.is_review && i-- > 0;)
        is_complete = compare(impact, &impact->revisions->all.items[compared->items[i]], NULL,
                              &comparison, &(Error){0}) &&
                      add_slices(impact, &comparison.versions[SIDE_NEW].sdg);
    comparison_free(&comparison);
}

static bool analyse(Impact *impact, Error *error)
{
    Baseline *baseline = impact->options.baseline;
    Comparison own = {0}, *last = NULL;
    Ids compared = {0};
    size_t failures = 0, count = impact->revisions->all.count;
    for (uint32_t i = 0; i < count; i++) {
        const Revision *revision = &impact->revisions->all.items[i];
        KeptBuild *kept = baseline ? baseline_build(baseline, revision) : NULL;
        Outcome outcome =
            analyse_revision(impact, revision, kept ? &kept->comparison : &own, error);
        failures += outcome == OUTCOME_FAILED;
        if (outcome == OUTCOME_COMPARED)
            VEC_PUSH(compared, i);
        if (kept)
            comparison_retire(&kept->comparison);
        else if (outcome != OUTCOME_NOTHING_TO_COMPARE)
            last = outcome == OUTCOME_COMPARED ? &own : NULL;
    }
    impact->binary_spots = impact->blind_spots.all.count;
    const Retesting *retesting = &impact->retesting;
    impact->has_runs = retesting_count(retesting, retesting->counted) > 0;
    impact->has_pairs = retesting_count(retesting, retesting->with_pairs) > 0;
    list_affected_chains(impact);
    if (impact->has_pairs && impact->options.sliced > 0)
        slice_untested(impact, &compared, last);
    comparison_free(&own);
    free(compared.items);
    return failures < count || count == 0;
}

static bool find_in_scope(Impact *impact, const Revisions *revisions, Scope scope,
                          ImpactOptions options, Error *error)
{
    *impact = (Impact){.revisions = revisions, .options = options, .scope = scope};
    for (Side side = SIDE_OLD; side < SIDES; side++) {
        impact->site_tables[side] = &impact->own_site_tables[side];
        site_table_init(impact->site_tables[side], &impact->scope);
    }
    if (options.baseline)
        impact->site_tables[SIDE_OLD] = &options.baseline->site_table;
    chain_table_init(&impact->affected, &impact->site_tables[SIDE_NEW]->lines, FACT_IMPACT);
    chain_table_init(&impact->deleted, &impact->site_tables[SIDE_OLD]->lines, FACT_NONE);
    bool wants_classes = true;
    VEC_EACH (revision, revisions->all)
        wants_classes &= !options.may_skip_classes ||
                         is_small_program(revision->origins[SIDE_NEW].binary, options.depth);
    bool is_recorded = revisions->all.count == 0 || revisions->all.items[0].recorded_paths.count;
    if (is_recorded &&
        !retesting_open(&impact->retesting, revisions, impact->site_tables, wants_classes, error))
        return false;
    impact->has_tests = is_recorded;
    return analyse(impact, error);
}

/* Whether all that changed is test code, and the project has no other. */
static bool has_only_test_code(const Impact *impact)
{
    if (impact->edits.all.count > 0 || impact->apart.counts[APART_TEST_CODE] == 0)
        return false;
    VEC_EACH (revision, impact->revisions->all)
        if (has_code_in_scope(&revision->origins[SIDE_NEW], &impact->scope))
            return false;
    const Store *store = impact->revisions->store;
    Texts paths = recorded_binary_paths(store);
    bool has_product = false;
    for (size_t i = 0; i < paths.count && !has_product; i++) {
        Binaries binaries = {0};
        Binary *binary = binaries_open(&binaries, paths.items[i], NULL);
        has_product = !binary->problem &&
                      has_code_in_scope(&(Origin){binary, binary->path, store->root, store->root},
                                        &impact->scope);
        binaries_free(&binaries);
    }
    texts_free(&paths);
    return !has_product;
}

bool impact_find(Impact *impact, const Revisions *revisions, const Scope *scope,
                 const ImpactOptions *options, Error *error)
{
    Scope first = *scope;
    first.leaves_out_tests = options->is_review;
    bool is_found = find_in_scope(impact, revisions, first, *options, error);
    if (!is_found || !has_only_test_code(impact))
        return is_found;
    impact_free(impact);
    ImpactOptions afresh = *options;
    afresh.baseline = NULL;
    return find_in_scope(impact, revisions, *scope, afresh, error);
}

void impact_check_scope(Impact *impact)
{
    BlindSpots *spots = &impact->blind_spots;
    const Store *store = impact->revisions->store;
    const SourceLines *lines = impact_lines(impact);
    blind_spots_match_lines(spots, &impact->site_tables[SIDE_OLD]->lines);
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
    changes_free(&impact->changes);
    affected_paths_free(&impact->paths);
    map_free(&impact->defined.numbers);
    map_free(&impact->apart.known);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        site_table_free(&impact->own_site_tables[side]);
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
