#include "offline/diagnose/experiment/candidates.h"

#include "offline/base/hash.h"

enum {
    MAX_LINES = 5000,
    /* The first line's second alteration comes about when this many lines have had their first. */
    HEAD_START = 4
};

bool candidates_init(Candidates *candidates, Localization *localization, Error *error)
{
    *candidates = (Candidates){.localization = localization};
    const SiteTable *site_table = &localization->site_table;
    const char *rebuilt = NULL;
    bool has_failing = false;
    for (size_t i = 0; i < site_table->builds.count; i++) {
        Build *build = site_table->builds.items[i];
        if (build != build->target)
            continue;
        char *path = path_join(build->origin.root, build->origin.path);
        bool is_failing = i < localization->test_runs.failing_builds;
        RtsHash now;
        if (hash_file(path, &now) && rts_same_hash(now, build->origin.binary->hash)) {
            VEC_PUSH(candidates->targets, (Target){build, path});
            has_failing |= is_failing;
            continue;
        }
        rebuilt = is_failing ? build->origin.path : rebuilt;
        free(path);
    }
    return has_failing || FAIL(error,
                               "experiments need the build that failed, but %s is gone or has been "
                               "rebuilt; record again",
                               rebuilt ? rebuilt : "its binary");
}

void candidates_free(Candidates *candidates)
{
    VEC_EACH (target, candidates->targets)
        free(target->path);
    free(candidates->targets.items);
    free(candidates->all.items);
}

/* The same instruction in `other`, which may be the site's own build; 0 if no test ran one. */
static SiteId twin_in(const SiteTable *site_table, SiteId id, const Build *other)
{
    const Site *site = &site_table->sites.items[id];
    if (site->build == other)
        return id;
    const Layout *layout = binary_layout(site->build->origin.binary);
    const FunctionRange *function = image_function_at(layout->image, site->address);
    const Symbol *name = function ? layout_label_at(layout, function->start) : NULL,
                 *namesake =
                     name ? layout_only_label_named(binary_layout(other->origin.binary), name->name)
                          : NULL;
    SiteId twin = namesake && namesake->end - namesake->start == name->end - name->start
                      ? build_known_site(other, namesake->start + site->address - function->start)
                      : 0;
    return site_table->sites.items[twin].line == site->line ? twin : 0;
}

Patches candidates_patches(const Candidates *candidates, const Candidate *candidate)
{
    const SiteTable *site_table = &candidates->localization->site_table;
    Patches patches = {0};
    VEC_EACH (target, candidates->targets) {
        SiteId twin = twin_in(site_table, candidate->site, target->build);
        Patch patch = {target->path, target->build->origin.binary,
                       .address = site_table->sites.items[twin].address};
        if (twin && alteration_make(&patch.binary->image, patch.address, candidate->kind,
                                    &patch.alteration))
            VEC_PUSH(patches, patch);
    }
    return patches;
}

Patches candidates_placebo(const Candidates *candidates)
{
    Patches patches = {0};
    VEC_EACH (target, candidates->targets) {
        Patch patch = {
            target->path, target->build->origin.binary, target->build->code.start, {.length = 1}};
        if (image_read(&patch.binary->image, patch.address, patch.alteration.bytes, 1))
            VEC_PUSH(patches, patch);
    }
    return patches;
}

/* By site: a bit for each of the tests that ran it. Twins count for the first of them. */
static uint32_t *find_runners(const Candidates *candidates, const Ids *failing)
{
    Localization *localization = candidates->localization;
    SiteTable *site_table = &localization->site_table;
    size_t site_count = site_table->sites.count;
    uint32_t *runners = allocate(site_count, sizeof *runners);
    Ids sites = {0};
    for (size_t i = 0; i < failing->count; i++) {
        Run run;
        sites.count = 0;
        if (test_run_open(&localization->test_runs,
                          &localization->test_runs.all.items[failing->items[i]], &run))
            run_list_sites(site_table, &run, &sites);
        run_close(&run);
        VEC_EACH (site, sites) {
            SiteId first = 0;
            for (size_t j = 0;
                 site_table_line(site_table, *site) && !first && j < candidates->targets.count; j++)
                first = twin_in(site_table, *site, candidates->targets.items[j].build);
            if (first && first < site_count)
                runners[first] |= 1U << i;
        }
    }
    free(sites.items);
    return runners;
}

/* By line: its place among those that may be altered, from 1; or 0. */
static uint32_t *find_positions(const Localization *localization)
{
    const SiteTable *site_table = &localization->site_table;
    uint32_t *positions = allocate(site_table->lines.count, sizeof *positions), taken = 0;
    VEC_EACH (line, localization->rankings[SUSPECT_LINE])
        if (!(*line)->is_test_code &&
            localization->evidence.lines.items[(*line)->at.use].does_work && taken < MAX_LINES)
            positions[(*line)->at.use] = ++taken;
    VEC_EACH (failure, localization->failures)
        if (failure->symptom.kind == SYMPTOM_ASSERTION)
            positions[site_table_line(site_table, failure->symptom.site)] = 0;
    return positions;
}

/* Holding a branch to the only outcome that it had alters nothing, and to negate it then does no
 * more than holding it to the other. */
static bool is_idle(const Site *site, AlterationKind kind, const uint32_t *runners,
                    size_t site_count)
{
    if (site->flow != FLOW_BRANCH)
        return false;
    Instruction branch;
    instruction_decode(&site->build->origin.binary->image, site->address, &branch);
    SiteId target = build_known_site(site->build, branch.target),
           next = build_known_site(site->build, site->address + branch.length);
    bool may_be_taken = target && target < site_count && runners[target],
         may_go_on = next && next < site_count && runners[next];
    return may_be_taken != may_go_on &&
           (kind == ALTER_NEGATE || kind == (may_go_on ? ALTER_NEVER_BRANCH : ALTER_ALWAYS_BRANCH));
}

static int compare_turns(const void *left, const void *right)
{
    const Candidate *a = left, *b = right;
    return a->turn != b->turn ? (a->turn < b->turn ? -1 : 1)
                              : compare_numbers((uint64_t)a->site * ALTER_KIND_LIMIT + a->kind,
                                                (uint64_t)b->site * ALTER_KIND_LIMIT + b->kind);
}

void candidates_list(Candidates *candidates, const Ids *failing)
{
    const SiteTable *site_table = &candidates->localization->site_table;
    size_t site_count = site_table->sites.count;
    uint32_t *runners = find_runners(candidates, failing),
             *positions = find_positions(candidates->localization),
             *listed = allocate(site_table->lines.count, sizeof *listed);
    for (AlterationKind kind = 0; kind < ALTER_KIND_LIMIT; kind++) {
        for (SiteId id = 1; id < site_count; id++) {
            const Site *site = &site_table->sites.items[id];
            if (!runners[id] || !positions[site->line] ||
                is_idle(site, kind, runners, site_count) ||
                !alteration_make(&site->build->origin.binary->image, site->address, kind,
                                 &(Alteration){0}))
                continue;
            double turn = (double)(positions[site->line] + HEAD_START) * (2 + listed[site->line]++);
            VEC_PUSH(candidates->all, (Candidate){site->line, id, kind, runners[id], turn});
        }
    }
    VEC_SORT(candidates->all, compare_turns);
    free(runners);
    free(positions);
    free(listed);
}
