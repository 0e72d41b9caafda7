#include "offline/diagnose/impact/targeting.h"

#include "offline/diagnose/impact/associations.h"
#include "offline/diagnose/impact/chain_coverage.h"

const char *const targeting_names[TARGETING_NONE] = {"chains", "points"};

/* Two versions of a binary, and the tests that ran the old one. */
typedef struct {
    Origin origins[SIDES];
    Ids tests;
} TestedRevision;

typedef struct {
    bool is_judged, is_unknown;
    Reasons reasons;
} Finding;

typedef struct {
    FileCache *file_cache;
    Decisions *decisions;
    Targeting targeting;
    Finding *findings; /* by test */
    VEC(TestedRevision) revisions;
    Map revision_of_binaries;
    Texts texts;
    /* Of the test that is being judged. */
    const ChainCoverage *coverage;
    Finding *finding;
} Targeter;

static bool inspect(Targeter *targeter, uint32_t test, Inspection *inspection)
{
    FileCache *file_cache = targeter->file_cache;
    char *folder = store_test_folder(file_cache->store, targeter->decisions->items[test].name);
    bool is_open =
        inspection_open(inspection, file_cache->store, &file_cache->binaries, folder, &(Error){0});
    free(folder);
    return is_open;
}

static const char *keep(Targeter *targeter, const char *text)
{
    VEC_PUSH(targeter->texts, copy_text(text));
    return targeter->texts.items[targeter->texts.count - 1];
}

static void note_revision(Targeter *targeter, uint32_t test, Origin older)
{
    FileCache *file_cache = targeter->file_cache;
    Origin newer = older;
    newer.binary =
        binaries_open(&file_cache->binaries, file_cache_file(file_cache, older.path)->path, NULL);
    uintptr_t number =
        map_get(&targeter->revision_of_binaries, (uintptr_t)older.binary, (uintptr_t)newer.binary);
    if (number == 0 || number > targeter->revisions.count) {
        older.path = newer.path = keep(targeter, older.path);
        older.recorded_root = newer.recorded_root = keep(targeter, older.recorded_root);
        VEC_PUSH(targeter->revisions, (TestedRevision){.origins = {older, newer}});
        number = targeter->revisions.count;
        map_put(&targeter->revision_of_binaries, (uintptr_t)older.binary, (uintptr_t)newer.binary,
                number);
    }
    VEC_PUSH(targeter->revisions.items[number - 1].tests, test);
}

static void list_revisions(Targeter *targeter, uint32_t test)
{
    const Decision *decision = &targeter->decisions->items[test];
    Inspection inspection = {0};
    if (decision->changed_binaries.count > 0 && inspect(targeter, test, &inspection) &&
        (targeter->targeting == TARGETING_POINTS ||
         (inspection.recording.recorded & RTS_RECORD_DEF_USE)))
        VEC_EACH (origin, inspection.origins)
            if (origin->binary && texts_include(&decision->changed_binaries, origin->path))
                note_revision(targeter, test, *origin);
    inspection_close(&inspection);
}

static void add_reason(Targeter *targeter, ReasonKind kind, const char *subject, NodeId node)
{
    const Program *program = program_on(targeter->coverage->comparison, SIDE_OLD);
    const Origin *origin = &program->options.origin;
    if (targeter->finding->reasons.count == 0)
        reasons_add(&targeter->finding->reasons,
                    (Reason){.kind = kind,
                             .subject = subject,
                             .binary = origin->binary,
                             .binary_path = origin->path,
                             .code = program->nodes.items[node].effect.address});
}

static void note_chain(void *targeter, const NodePair *pair, LineId use, const ChainEntry *entry)
{
    (void)use;
    (void)entry;
    add_reason(targeter, REASON_AFFECTED_CHAIN, pair->variable, pair->use);
}

static void note_nearest_point(Targeter *targeter)
{
    const Comparison *comparison = targeter->coverage->comparison;
    NodeId nearest = NO_ID;
    uint32_t least = UINT32_MAX;
    VEC_EACH (node, targeter->coverage->observation.nodes) {
        Reach reach = comparison_reach(comparison, SIDE_OLD, *node);
        if (reach.pass && reach.distance < least &&
            node_is_statement(program_on(comparison, SIDE_OLD), *node)) {
            nearest = *node;
            least = reach.distance;
        }
    }
    if (nearest != NO_ID)
        add_reason(targeter, REASON_AFFECTED_POINT, NULL, nearest);
}

static void judge_test(Targeter *targeter, ChainCoverage *coverage, uint32_t test)
{
    Run run = {0};
    targeter->coverage = coverage;
    targeter->finding = &targeter->findings[test];
    if (inspect(targeter, test, &run.inspection))
        VEC_EACH (origin, run.inspection.origins)
            VEC_PUSH(run.builds, origin->binary ? site_table_build(coverage->observation.site_table,
                                                                   origin, NULL)
                                                : NULL);
    targeter->finding->is_judged = true;
    if (!observation_load(&coverage->observation, &run))
        targeter->finding->is_unknown = true;
    else if (targeter->targeting == TARGETING_CHAINS)
        chain_coverage_visit(coverage, note_chain, targeter);
    else
        note_nearest_point(targeter);
    run_close(&run);
}

static void judge_revision(Targeter *targeter, const TestedRevision *revision)
{
    Scope scope = {.root = targeter->file_cache->store->root};
    SiteTable older;
    SourceLines newer_lines;
    Comparison comparison = {0};
    ChainTable affected, deleted;
    site_table_init(&older, &scope);
    source_lines_init(&newer_lines, &scope);
    chain_table_init(&affected, &newer_lines, FACT_IMPACT);
    chain_table_init(&deleted, &older.lines, FACT_NONE);
    ComparisonOptions options = {revision->origins, .lines = {&older.lines, &newer_lines}};
    if (comparison_make(&comparison, &options, &(Error){0})) {
        if (targeter->targeting == TARGETING_CHAINS)
            find_associations(&comparison, &affected, &deleted, NULL);
        ChainCoverage coverage;
        chain_coverage_init(&coverage, &comparison, SIDE_OLD, &older, &affected, &deleted);
        VEC_EACH (test, revision->tests)
            judge_test(targeter, &coverage, *test);
        targeter->coverage = NULL;
        chain_coverage_free(&coverage);
    } else {
        VEC_EACH (test, revision->tests)
            targeter->findings[*test].is_unknown = true;
    }
    chain_table_free(&affected);
    chain_table_free(&deleted);
    comparison_free(&comparison);
    source_lines_free(&newer_lines);
    site_table_free(&older);
}

static void replace_reasons(Decision *decision, Finding *finding)
{
    bool was_selected = decision_selects(decision);
    VEC_EACH (reason, decision->reasons)
        if (!reason_is_from_lockstep(reason))
            reasons_add(&finding->reasons, *reason);
    reasons_free(&decision->reasons);
    decision->reasons = finding->reasons;
    decision->is_spared_unsafely = was_selected && !decision_selects(decision);
}

void target_decisions(Selector *selector, Decisions *decisions, Targeting targeting)
{
    Targeter targeter = {&selector->file_cache, decisions, targeting,
                         .findings = allocate(decisions->count, sizeof(Finding))};
    for (uint32_t test = 0; test < decisions->count; test++)
        list_revisions(&targeter, test);
    VEC_EACH (revision, targeter.revisions) {
        judge_revision(&targeter, revision);
        free(revision->tests.items);
    }
    for (uint32_t test = 0; test < decisions->count; test++) {
        Finding *finding = &targeter.findings[test];
        if (finding->is_judged && !finding->is_unknown)
            replace_reasons(&decisions->items[test], finding);
        else
            reasons_free(&finding->reasons);
    }
    free(targeter.findings);
    free(targeter.revisions.items);
    map_free(&targeter.revision_of_binaries);
    texts_free(&targeter.texts);
}
