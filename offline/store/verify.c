#include "offline/base/map.h"
#include "offline/store/coverage.h"
#include "offline/store/history.h"
#include "offline/store/pairs.h"
#include "offline/store/maintenance.h"
#include "offline/store/script.h"

static bool order_decodes(RecordedProcess *process, Error *error)
{
    Outline outline;
    History history = {0};
    ScriptLog log = {0};
    bool is_whole = outline_load(process, &outline, error) &&
                    history_load(process, &history, error) && script_log_load(process, &log, error);
    outline_free(&outline);
    history_free(&history);
    script_log_free(&log);
    return is_whole;
}

static bool decodes(Recording *recording, Error *error)
{
    if (recording->verdict == VERDICT_DAMAGED)
        return FAIL(error, "%s", recording->damage.message);
    Coverages coverages;
    Pairs pairs = {0};
    bool is_whole =
        coverage_load(recording, &coverages, error) && pairs_load(recording, &pairs, error);
    coverage_free(&coverages);
    free(pairs.items);
    VEC_EACH (process, recording->processes)
        is_whole = is_whole && order_decodes(process, error);
    return is_whole;
}

static void verify_copies(const Store *store, const Recording *recording, Map *checked,
                          Texts *damage)
{
    VEC_EACH (module, recording->modules) {
        if (!(module->flags & RTS_MODULE_PROJECT) ||
            !map_add(checked, module->hash.high, module->hash.low))
            continue;
        char *path = store_object_path(store, module->hash);
        if (!store_has_object(store, module->hash))
            VEC_PUSH(*damage,
                     format_text("%s, the copy of %s, is missing or damaged", path, module->path));
        free(path);
    }
}

bool store_verify(const Store *store, size_t *test_count, Texts *damage, Error *error)
{
    Texts folders;
    Map checked = {0};
    bool is_listed = store_list_tests(store, &folders, error);
    VEC_EACH (folder, folders) {
        Recording recording;
        Error problem;
        if (!recording_load(&recording, *folder, &problem))
            VEC_PUSH(*damage, copy_text(problem.message));
        else if (!decodes(&recording, &problem))
            VEC_PUSH(*damage, format_text("test \"%s\": %s", recording.name, problem.message));
        else
            verify_copies(store, &recording, &checked, damage);
        recording_free(&recording);
    }
    *test_count = folders.count;
    texts_free(&folders);
    map_free(&checked);
    return is_listed;
}
