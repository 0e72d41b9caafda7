#include "offline/diagnose/impact/new_anomalies.h"

#include "offline/base/hash.h"
#include "offline/diagnose/impact/comparison.h"

static bool is_first_seen(Map *seen, const Anomaly *anomaly, LineId first, LineId second)
{
    return map_add(seen, hash_mix(hash_text(anomaly->variable).low, anomaly->kind),
                   (uint64_t)first << 32 | second);
}

static void add_new(NewAnomalies *found, Analysis analyses[SIDES])
{
    Partners partners[SIDES];
    match_programs(&analyses[SIDE_OLD].program, &analyses[SIDE_NEW].program, partners);
    Anomalies older = anomalies_find(&analyses[SIDE_OLD], PATHS_USUAL),
              newer = anomalies_find(&analyses[SIDE_NEW], PATHS_USUAL);
    /* A declaration's line may have no code and so no partner; the warning's own line has. */
    VEC_EACH (anomaly, older.all)
        is_first_seen(
            &found->known, anomaly, partner_line(&partners[SIDE_OLD], anomaly_line(anomaly)),
            anomaly->kind == ANOMALY_DD ? partner_line(&partners[SIDE_OLD], anomaly->second) : 0);
    VEC_EACH (anomaly, newer.all)
        if (is_first_seen(&found->known, anomaly, anomaly_line(anomaly),
                          anomaly->kind == ANOMALY_DD ? anomaly->second : 0)) {
            anomaly->variable = source_lines_text(&found->lines[SIDE_NEW], anomaly->variable);
            VEC_PUSH(found->anomalies.all, *anomaly);
            anomaly->path = (Ids){0};
        }
    anomalies_free(&older);
    anomalies_free(&newer);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        partners_free(&partners[side]);
}

void new_anomalies_find(NewAnomalies *found, const Revisions *revisions, const Scope *scope)
{
    *found = (NewAnomalies){0};
    for (Side side = SIDE_OLD; side < SIDES; side++)
        source_lines_init(&found->lines[side], scope);
    VEC_EACH (revision, revisions->all) {
        Analysis analyses[SIDES];
        LiftOptions options[SIDES];
        for (Side side = SIDE_OLD; side < SIDES; side++)
            options[side] = (LiftOptions){revision->origins[side], &found->lines[side],
                                          .accesses_all_variables = true};
        if (analyses_open(&analyses[SIDE_OLD], &analyses[SIDE_NEW], options, &(Error){0}))
            add_new(found, analyses);
        for (Side side = SIDE_OLD; side < SIDES; side++)
            analysis_free(&analyses[side]);
    }
}

void new_anomalies_free(NewAnomalies *found)
{
    anomalies_free(&found->anomalies);
    map_free(&found->known);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        source_lines_free(&found->lines[side]);
}
