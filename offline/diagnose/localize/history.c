#include "offline/diagnose/localize/history.h"

#include "offline/binary/recorded.h"
#include "offline/diagnose/localize/changes.h"
#include "offline/store/earlier.h"

static void compare_with_earlier_run(Witnesses *witnesses, const Witness *witness, Map *compared,
                                     Ids *lines)
{
    Recording earlier;
    if (!earlier_load(&earlier, witness->folder))
        earlier.modules.count = 0;
    VEC_EACH (module, earlier.modules) {
        Build *build = (Build *)map_get_text(&witnesses->target_of_path, module->real_path);
        if (!build || !(module->flags & RTS_MODULE_PROJECT))
            continue;
        Binary *binary = recorded_binary(&witnesses->binaries, witnesses->store, module);
        if (binary->problem || !map_add(compared, (uintptr_t)build, (uintptr_t)binary))
            continue;
        map_add(compared, (uintptr_t)build, 0);
        if (binary != build->origin.binary)
            changes_find(witnesses->atlas, build, binary, lines);
    }
    recording_free(&earlier);
}

void history_find_changes(Witnesses *witnesses, Ids *lines)
{
    Map compared = {0};
    VEC_EACH (witness, witnesses->all)
        if (witness->standing == STANDING_FAILED)
            compare_with_earlier_run(witnesses, witness, &compared, lines);
    /* The builds come in the order of the witnesses, and so the latest first. */
    const Atlas *atlas = witnesses->atlas;
    for (size_t i = witnesses->failing_builds; i < atlas->builds.count; i++) {
        Build *other = atlas->builds.items[i];
        if (other != other->target && map_add(&compared, (uintptr_t)other->target, 0))
            changes_find(witnesses->atlas, other->target, other->origin.binary, lines);
    }
    map_free(&compared);
}
