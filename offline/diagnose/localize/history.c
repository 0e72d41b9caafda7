#include "offline/diagnose/localize/history.h"

#include "offline/binary/recorded.h"
#include "offline/diagnose/localize/changes.h"
#include "offline/store/earlier.h"

typedef struct {
    Map builds;   /* those that have been compared with anything */
    Map versions; /* {build, earlier binary} */
} Compared;

static void compare_with_earlier_run(TestRuns *test_runs, const TestRun *test_run,
                                     Compared *compared, Ids *lines)
{
    Recording earlier;
    if (!earlier_load(&earlier, test_run->folder))
        earlier.modules.count = 0;
    VEC_EACH (module, earlier.modules) {
        Build *build = (Build *)map_get_text(&test_runs->target_of_path, module->real_path);
        if (!build || !(module->flags & RTS_MODULE_PROJECT))
            continue;
        Binary *binary = recorded_binary(&test_runs->binaries, test_runs->store, module);
        if (binary->problem || !map_add(&compared->versions, (uintptr_t)build, (uintptr_t)binary))
            continue;
        map_add(&compared->builds, (uintptr_t)build, 0);
        if (binary != build->origin.binary)
            changes_find(test_runs->site_table, build, binary, lines);
    }
    recording_free(&earlier);
}

void history_find_changes(TestRuns *test_runs, Ids *lines)
{
    Compared compared = {0};
    VEC_EACH (test_run, test_runs->all)
        if (test_run->status == RUN_STATUS_FAILED)
            compare_with_earlier_run(test_runs, test_run, &compared, lines);
    /* The builds come in the order of the test runs, and so the latest first. */
    const SiteTable *site_table = test_runs->site_table;
    for (size_t i = test_runs->failing_builds; i < site_table->builds.count; i++) {
        Build *other = site_table->builds.items[i];
        if (other != other->target && map_add(&compared.builds, (uintptr_t)other->target, 0))
            changes_find(test_runs->site_table, other->target, other->origin.binary, lines);
    }
    map_free(&compared.builds);
    map_free(&compared.versions);
}
