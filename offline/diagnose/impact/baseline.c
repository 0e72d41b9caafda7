#include "offline/diagnose/impact/baseline.h"

void baseline_init(Baseline *baseline, const Scope *scope, bool is_review)
{
    *baseline = (Baseline){.scope = *scope, .compared_scope = *scope};
    baseline->compared_scope.leaves_out_tests = is_review;
    site_table_init(&baseline->site_table, &baseline->compared_scope);
    source_lines_init(&baseline->lines, &baseline->scope);
}

void baseline_free(Baseline *baseline)
{
    VEC_EACH (build, baseline->builds) {
        comparison_free(&(*build)->comparison);
        anomalies_free(&(*build)->anomalies);
        analysis_free(&(*build)->analysis);
        free(*build);
    }
    free(baseline->builds.items);
    site_table_free(&baseline->site_table);
    source_lines_free(&baseline->lines);
    binaries_free(&baseline->binaries);
}

KeptBuild *baseline_build(const Baseline *baseline, const Revision *revision)
{
    VEC_EACH (build, baseline->builds)
        if (strcmp((*build)->origin.path, revision->origins[SIDE_OLD].path) == 0)
            return *build;
    return NULL;
}

static bool is_outdated(const Baseline *baseline, const Revisions *revisions)
{
    VEC_EACH (revision, revisions->all) {
        const KeptBuild *kept = baseline_build(baseline, revision);
        const Origin *older = &revision->origins[SIDE_OLD];
        if (kept && (older->binary->problem ||
                     !rts_same_hash(kept->origin.binary->hash, older->binary->hash) ||
                     strcmp(kept->origin.recorded_root, older->recorded_root) != 0))
            return true;
    }
    return false;
}

/* The sites belong to the test runs of the last round. The lines are those of the analyses. */
static void forget_sites(SiteTable *site_table)
{
    SourceLines lines = site_table->lines;
    site_table->lines = (SourceLines){0};
    site_table_free(site_table);
    site_table_init(site_table, lines.scope);
    source_lines_free(&site_table->lines);
    /* It also knows the names of the last new build, by addresses that may now hold others. */
    map_free(&lines.text_of_pointer);
    lines.text_of_pointer = (Map){0};
    site_table->lines = lines;
}

static void keep(Baseline *baseline, const Origin *older)
{
    Binary *binary = binaries_open(&baseline->binaries, older->binary->path, &older->binary->hash);
    if (binary->problem)
        return;
    if (!binary->original_path && older->binary->original_path)
        binary->original_path = copy_text(older->binary->original_path);
    KeptBuild *kept = allocate(1, sizeof *kept);
    kept->origin = (Origin){binary, source_lines_text(&baseline->lines, older->path),
                            source_lines_text(&baseline->lines, older->recorded_root), older->root};
    VEC_PUSH(baseline->builds, kept);
}

void baseline_adopt(Baseline *baseline, Revisions *revisions)
{
    if (is_outdated(baseline, revisions)) {
        Scope scope = baseline->scope;
        bool is_review = baseline->compared_scope.leaves_out_tests;
        baseline_free(baseline);
        baseline_init(baseline, &scope, is_review);
    }
    forget_sites(&baseline->site_table);
    VEC_EACH (revision, revisions->all) {
        Origin *older = &revision->origins[SIDE_OLD];
        if (!baseline_build(baseline, revision) && !older->binary->problem)
            keep(baseline, older);
        const KeptBuild *kept = baseline_build(baseline, revision);
        *older = kept ? kept->origin : *older;
    }
}
