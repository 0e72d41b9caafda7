#include "offline/diagnose/runs/test_runs.h"

#include <string.h>

#include "offline/base/hash.h"

static Standing standing_of(const Recording *recording)
{
    switch (recording->verdict) {
    case VERDICT_PASSED:
    case VERDICT_FAILED:
    case VERDICT_TIMED_OUT:
        if (recording->processes.count == 0 ||
            recording->gaps & (RTS_GAP_SANITIZER | RTS_GAP_UNDECODED_INSTRUCTION))
            return STANDING_NO_TRACE;
        return recording->verdict == VERDICT_PASSED ? STANDING_PASSED : STANDING_FAILED;
    case VERDICT_DAMAGED:
        return STANDING_DAMAGED;
    case VERDICT_INCOMPLETE:
    case VERDICT_NATIVE_ONLY:
        return STANDING_NO_TRACE;
    default:
        return STANDING_NO_VERDICT;
    }
}

static int compare_witnesses(const void *left, const void *right)
{
    const Witness *a = left, *b = right;
    int order = compare_numbers(a->standing, b->standing);
    order = order ? order : compare_numbers(b->date_ns, a->date_ns);
    return order ? order : strcmp(a->name, b->name);
}

bool witnesses_list(Witnesses *witnesses, const Store *store, Atlas *atlas, Error *error)
{
    *witnesses = (Witnesses){.store = store, .atlas = atlas};
    Texts folders;
    bool is_listed = store_list_tests(store, &folders, error);
    for (size_t i = 0; is_listed && i < folders.count; i++) {
        Recording recording;
        is_listed = recording_load(&recording, folders.items[i], error);
        if (is_listed)
            VEC_PUSH(witnesses->all,
                     (Witness){copy_text(recording.name), copy_text(folders.items[i]),
                               recording.date_ns, standing_of(&recording),
                               recording.recorded & RTS_RECORD_DEF_USE, false});
        recording_free(&recording);
    }
    VEC_SORT(witnesses->all, compare_witnesses);
    texts_free(&folders);
    return is_listed;
}

void witnesses_free(Witnesses *witnesses)
{
    VEC_EACH (witness, witnesses->all) {
        free(witness->name);
        free(witness->folder);
    }
    free(witnesses->all.items);
    mapping_free(&witnesses->mapping);
    binaries_free(&witnesses->binaries);
    map_free(&witnesses->target_of_path);
    map_free(&witnesses->numbering_of_build);
}

static Build *choose_target(Witnesses *witnesses, const Origin *origin,
                            const RecordedModule *module, bool has_failed)
{
    if (witnesses->keeps_recorded)
        return atlas_build(witnesses->atlas, origin, NULL);
    char *path = path_join(witnesses->store->root, module->real_path);
    RtsHash now;
    bool is_there = hash_file(path, &now), is_same = is_there && rts_same_hash(now, module->hash);
    Origin target = *origin;
    if (has_failed) {
        witnesses->has_disk_moved_on |= !is_same;
    } else if (is_there && !is_same && !witnesses->has_disk_moved_on) {
        Binary *present = binaries_open(&witnesses->binaries, path, NULL);
        target.binary = present->problem ? origin->binary : present;
    }
    free(path);
    return atlas_build(witnesses->atlas, &target, NULL);
}

void witnesses_aim(Witnesses *witnesses, const char *real_path, const Origin *origin)
{
    map_put_text(&witnesses->target_of_path, real_path,
                 (uintptr_t)atlas_build(witnesses->atlas, origin, NULL));
}

static bool shares_numbering(const Build *failing, const Build *other)
{
    const Layout *names = binary_layout(other->origin.binary);
    VEC_EACH (symbol, failing->origin.binary->image.symbols) {
        bool has_run = symbol->type == STT_FUNC && build_known_site(failing, symbol->start);
        const Symbol *twin = has_run ? layout_only_label_named(names, symbol->name) : NULL;
        if (!twin)
            continue;
        Place here = place_at(&failing->origin, symbol->start),
              there = place_at(&other->origin, twin->start);
        if (here.file && there.file && strcmp(here.file, there.file) == 0 &&
            here.line != there.line)
            return false;
    }
    return true;
}

/* Binaries meet only at source lines, so one built from other sources must not be counted. */
static bool fits_failing_build(Witnesses *witnesses, const Build *target)
{
    uintptr_t known = map_get(&witnesses->numbering_of_build, (uintptr_t)target, 0);
    if (known)
        return known > 1;
    bool fits = true;
    for (size_t i = 0; fits && i < witnesses->failing_builds; i++) {
        const Build *failing = witnesses->atlas->builds.items[i];
        if (failing != target && failing == failing->target)
            fits = shares_numbering(failing, target);
    }
    map_put(&witnesses->numbering_of_build, (uintptr_t)target, 0, 1 + fits);
    return fits;
}

static bool find_builds(Witnesses *witnesses, Witness *witness, Run *run)
{
    const Recording *recording = &run->inspection.recording;
    bool has_failed = witness->standing == STANDING_FAILED && !witnesses->prefers_disk, fits = true;
    for (size_t i = 0; i < recording->modules.count; i++) {
        const Origin *origin = &run->inspection.origins.items[i];
        const RecordedModule *module = &recording->modules.items[i];
        if (!origin->binary) {
            VEC_PUSH(run->builds, NULL);
            continue;
        }
        Build *target = (Build *)map_get_text(&witnesses->target_of_path, module->real_path);
        if (!target) {
            target = choose_target(witnesses, origin, module, has_failed);
            map_put_text(&witnesses->target_of_path, module->real_path, (uintptr_t)target);
        }
        fits &= !witnesses->has_disk_moved_on || fits_failing_build(witnesses, target);
        VEC_PUSH(run->builds, atlas_build(witnesses->atlas, origin, target));
        witness->is_carried_over |= run->builds.items[i] != target;
    }
    witnesses->has_opened_passing |= !has_failed;
    if (!witnesses->has_opened_passing)
        witnesses->failing_builds = witnesses->atlas->builds.count;
    return fits;
}

bool witness_open(Witnesses *witnesses, Witness *witness, Run *run)
{
    *run = (Run){0};
    if (witness->standing > STANDING_PASSED)
        return false;
    if (!inspection_open(&run->inspection, witnesses->store, &witnesses->binaries, witness->folder,
                         &(Error){0}))
        witness->standing = STANDING_DAMAGED;
    else if (!find_builds(witnesses, witness, run) ||
             !mapping_carry_over(&witnesses->mapping, witnesses->atlas, run))
        witness->standing = STANDING_OTHER_BUILD;
    return witness->standing <= STANDING_PASSED;
}

void run_close(Run *run)
{
    inspection_close(&run->inspection);
    free(run->builds.items);
}

size_t witnesses_count(const Witnesses *witnesses, Standing standing)
{
    size_t count = 0;
    VEC_EACH (witness, witnesses->all)
        count += witness->standing == standing;
    return count;
}
