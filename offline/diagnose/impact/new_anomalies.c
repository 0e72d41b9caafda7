#include "offline/diagnose/impact/new_anomalies.h"

#include "offline/base/hash.h"

static bool is_first_seen(Map *seen, const Anomaly *anomaly, LineId first, LineId second)
{
    return map_add(seen, hash_mix(hash_text(anomaly->variable).low, anomaly->kind),
                   (uint64_t)first << 32 | second);
}

static void add_new(NewAnomalies *found, const KeptBuild *kept, Analysis *analysis)
{
    Partners partners[SIDES];
    match_programs(&kept->analysis.program, &analysis->program, partners);
    Anomalies newer = anomalies_find(analysis, PATHS_USUAL);
    /* A declaration's line may have no code and so no partner; the warning's own line has. */
    VEC_EACH (anomaly, kept->anomalies.all)
        is_first_seen(
            &found->known, anomaly, partner_line(&partners[SIDE_OLD], anomaly_line(anomaly)),
            anomaly->kind == ANOMALY_DD ? partner_line(&partners[SIDE_OLD], anomaly->second) : 0);
    VEC_EACH (anomaly, newer.all)
        if (is_first_seen(&found->known, anomaly, anomaly_line(anomaly),
                          anomaly->kind == ANOMALY_DD ? anomaly->second : 0)) {
            anomaly->variable = source_lines_text(&found->lines, anomaly->variable);
            VEC_PUSH(found->anomalies.all, *anomaly);
            anomaly->path = (Ids){0};
        }
    anomalies_free(&newer);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        partners_free(&partners[side]);
}

static void add_revision(NewAnomalies *found, const Revision *revision, Baseline *baseline,
                         KeptBuild *kept)
{
    Analysis analysis;
    LiftOptions options[SIDES] = {
        {kept->origin, &baseline->lines, .accesses_all_variables = true},
        {revision->origins[SIDE_NEW], &found->lines, .accesses_all_variables = true}};
    Analysis *older = kept->has_anomalies ? NULL : &kept->analysis;
    if (older)
        analysis_free(older);
    if (analyses_open(older, &analysis, options, &(Error){0})) {
        if (older)
            kept->anomalies = anomalies_find(older, PATHS_USUAL);
        kept->has_anomalies = true;
        found->lifted_functions +=
            analysis.program.real_functions + (older ? older->program.real_functions : 0);
        add_new(found, kept, &analysis);
    }
    analysis_free(&analysis);
}

void new_anomalies_find(NewAnomalies *found, const Revisions *revisions, Baseline *baseline)
{
    *found = (NewAnomalies){0};
    source_lines_init(&found->lines, &baseline->scope);
    VEC_EACH (revision, revisions->all)
        if (baseline_build(baseline, revision))
            add_revision(found, revision, baseline, baseline_build(baseline, revision));
}

void new_anomalies_free(NewAnomalies *found)
{
    anomalies_free(&found->anomalies);
    map_free(&found->known);
    source_lines_free(&found->lines);
}
