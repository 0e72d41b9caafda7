#include "offline/select/renewal.h"

#include "offline/base/hash.h"
#include "offline/record/confirmation.h"

static bool is_left_out(const Decision *decision)
{
    return !decision_selects(decision) && !decision->is_obsolete;
}

/* A test's definition covers the recordings of the tests that it needs, so it goes with them. */
static void renew_needers(const Suite *suite, Decisions *decisions)
{
    bool *is_selected = allocate(suite->count, sizeof *is_selected);
    for (bool has_grown = true; has_grown;) {
        has_grown = false;
        VEC_EACH (decision, *decisions) {
            VEC_EACH (dependency, decision->test->dependencies)
                if (dependency_is_required(dependency) && is_selected[dependency->other] &&
                    is_left_out(decision))
                    reasons_add_subject(&decision->reasons, REASON_NEEDS_SELECTED,
                                        suite->items[dependency->other].name);
            bool *own = &is_selected[decision->test - suite->items];
            has_grown |= *own != decision_selects(decision);
            *own = decision_selects(decision);
        }
    }
    free(is_selected);
}

void renew_native_recordings(const Store *store, const Suite *suite, Decisions *decisions)
{
    VEC_EACH (decision, *decisions) {
        Recording recording = {0};
        if (is_left_out(decision) && store_load_test(store, decision->name, &recording) &&
            recording.recorded & RTS_RECORD_NATIVE)
            reasons_add_subject(&decision->reasons, REASON_ONLY_NATIVE, NULL);
        recording_free(&recording);
    }
    renew_needers(suite, decisions);
}

typedef struct {
    char *path;
    VEC(Decision *) tests; /* that were left out and ran it */
} OldBuild;

typedef VEC(OldBuild) OldBuilds;

static void note_old_builds(const Recording *recording, Decision *decision, OldBuilds *builds,
                            Map *numbers)
{
    VEC_EACH (module, recording->modules) {
        if (!(module->flags & RTS_MODULE_PROJECT) ||
            !texts_include(&decision->changed_binaries, module->path))
            continue;
        uint64_t path = hash_text(module->path).low;
        size_t index = map_get(numbers, path, module->hash.low) - 1;
        if (index >= builds->count) {
            index = builds->count;
            VEC_PUSH(*builds, (OldBuild){.path = copy_text(module->path)});
            map_put(numbers, path, module->hash.low, builds->count);
        }
        VEC_PUSH(builds->items[index].tests, decision);
    }
}

static OldBuilds list_old_builds(const Store *store, Decisions *decisions)
{
    OldBuilds builds = {0};
    Map numbers = {0};
    VEC_EACH (decision, *decisions) {
        Recording recording = {0};
        if (is_left_out(decision) && decision->changed_binaries.count > 0 &&
            store_load_test(store, decision->name, &recording))
            note_old_builds(&recording, decision, &builds, &numbers);
        recording_free(&recording);
    }
    map_free(&numbers);
    return builds;
}

/* Negative if all its tests are selected already. */
static double seconds_to_renew(const OldBuild *build, const Timings *native_runs)
{
    double seconds = 0;
    bool is_needed = false;
    VEC_EACH (test, build->tests) {
        if (!is_left_out(*test))
            continue;
        const Timing *timing = timings_get(native_runs, (*test)->name);
        seconds += timing ? timing->seconds : (*test)->recorded_seconds;
        is_needed = true;
    }
    return is_needed ? seconds : -1;
}

/* Of the binaries with too many old builds, the build that is quickest to renew; or NULL. */
static const OldBuild *surplus_build(const OldBuilds *builds, const Timings *native_runs)
{
    Map counts = {0};
    VEC_EACH (build, *builds)
        if (seconds_to_renew(build, native_runs) >= 0)
            map_put_text(&counts, build->path, map_get_text(&counts, build->path) + 1);
    const OldBuild *quickest = NULL;
    double least = 0;
    VEC_EACH (build, *builds) {
        double seconds = seconds_to_renew(build, native_runs);
        if (seconds >= 0 && map_get_text(&counts, build->path) > MAX_OLD_BUILDS &&
            (!quickest || seconds < least)) {
            quickest = build;
            least = seconds;
        }
    }
    map_free(&counts);
    return quickest;
}

static bool holds_few_binaries(const Store *store)
{
    char *folder = path_join(store->folder, RTS_OBJECTS_FOLDER);
    Texts names;
    folder_list(folder, &names, &(Error){0});
    bool are_few = names.count <= MAX_OLD_BUILDS;
    texts_free(&names);
    free(folder);
    return are_few;
}

void renew_old_builds(const Store *store, const Suite *suite, const Timings *native_runs,
                      Decisions *decisions)
{
    if (holds_few_binaries(store))
        return;
    OldBuilds builds = list_old_builds(store, decisions);
    for (const OldBuild *build; (build = surplus_build(&builds, native_runs));)
        VEC_EACH (test, build->tests)
            if (is_left_out(*test))
                reasons_add_subject(&(*test)->reasons, REASON_OLD_BUILD, build->path);
    renew_needers(suite, decisions);
    VEC_EACH (build, builds) {
        free(build->path);
        free(build->tests.items);
    }
    free(builds.items);
}

static bool has_only_obstacle(const Decision *decision)
{
    VEC_EACH (reason, decision->reasons)
        if (reason->kind != REASON_OBSTACLE)
            return false;
    return decision_selects(decision) && decision->changed_binaries.count == 0;
}

void spare_futile_tracing(const Store *store, const Decisions *decisions, Plan *plan)
{
    VEC_EACH (decision, *decisions) {
        Recording recording = {0};
        if (has_only_obstacle(decision) && store_load_test(store, decision->name, &recording) &&
            tracing_has_disturbed(&recording))
            plan->entries[decision->test - plan->suite->items].is_stale = false;
        recording_free(&recording);
    }
}
