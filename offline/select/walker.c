#include "offline/select/walker.h"

#include <string.h>

#include "offline/base/hash.h"
#include "offline/binary/recorded.h"
#include "offline/select/diff/roots.h"
#include "offline/select/locksteps.h"
#include "offline/select/registration/trusted_startup.h"
#include "offline/select/unseen_code.h"

static void credit_copies(FileCache *file_cache, const Recording *recording,
                          const Coverages *coverages, Lockstep *library)
{
    for (size_t i = 0; i < recording->modules.count; i++) {
        const RecordedModule *module = &recording->modules.items[i];
        if (!(module->flags & RTS_MODULE_PROGRAM))
            continue;
        bool is_project = module->flags & RTS_MODULE_PROJECT;
        const Binary *program =
            is_project ? recorded_binary(&file_cache->binaries, file_cache->store, module)
                       : binaries_open(&file_cache->binaries,
                                       file_cache_file(file_cache, module->path)->path, NULL);
        if (program->problem)
            reasons_add_subject(library->reasons, REASON_CANNOT_ANALYSE, program->problem);
        else
            roots_credit_copies(library, &program->image,
                                is_project && !recording_is_native(recording) ? &coverages->items[i]
                                                                              : NULL);
    }
}

static unsigned options_of(const Walker *walker, const TestComparison *comparison)
{
    unsigned options = comparison_options(comparison, walker->file_cache);
    if (walker->trusts_registration)
        options |= LOCKSTEP_TRUST_REGISTRATION |
                   (comparison->keeps_parameter ? LOCKSTEP_SAME_PARAMETER : 0);
    return options;
}

void walker_run(const Walker *walker, TestComparison *comparison, Troubles *troubles)
{
    const Recording *recording = comparison->recording;
    const ModuleState *modules = comparison->modules;
    file_cache_enter(walker->file_cache, recording, comparison->test);
    comparison_infer_edges(comparison);
    unsigned options = options_of(walker, comparison);
    VEC(Lockstep) locksteps = {0};

    for (size_t i = 0; i < recording->modules.count; i++) {
        BuildPair *pair = modules[i].needs_lockstep ? module_pair(walker->pairs, walker->file_cache,
                                                                  &modules[i], &comparison->reasons)
                                                    : NULL;
        bool is_program = modules[i].recorded->flags & RTS_MODULE_PROGRAM;
        if (pair)
            VEC_PUSH(locksteps,
                     lockstep_new(pair, &comparison->coverages.items[i], modules[i].recorded->path,
                                  options | (is_program ? LOCKSTEP_PROGRAM : 0),
                                  &comparison->reasons));
    }
    locksteps_join(locksteps.items, locksteps.count);
    VEC_EACH (lockstep, locksteps)
        lockstep->asked = comparison->asked;
    VEC_EACH (lockstep, locksteps)
        if (!lockstep->is_program)
            credit_copies(walker->file_cache, recording, &comparison->coverages, lockstep);
    VEC_EACH (lockstep, locksteps)
        VEC_EACH (name, recording->lookups)
            roots_add_lookup(lockstep, *name);
    locksteps_run(locksteps.items, locksteps.count, walker->algorithm);
    VEC_EACH (lockstep, locksteps)
        unseen_code_check_alignment(recording, lockstep);
    VEC_EACH (lockstep, locksteps) {
        if (troubles)
            troubles_add(troubles, lockstep);
        lockstep_free(lockstep);
    }
    free(locksteps.items);
}

/* Another test's coverage must not make up for a binary that this one never started, or for a case
 * that it never ran. */
static bool may_share(const Walker *walker, const TestComparison *comparison)
{
    bool has_run_case = false;
    for (size_t i = 0; i < comparison->coverages.count; i++) {
        const ModuleState *module = &comparison->modules[i];
        const Coverage *coverage = &comparison->coverages.items[i];
        if (!module->needs_lockstep)
            continue;
        const Binary *binary = module_recorded_binary(walker->file_cache, module);
        if (!binary || !roots_were_reached(&binary->image, coverage,
                                           module->recorded->flags & RTS_MODULE_PROGRAM))
            return false;
        /* Without names, the addresses that another test takes would change where data ends. */
        bool has_names =
            module->pair ? module->pair->older.has_local_names : binary->image.symbols.count > 0;
        if (!has_names && !coverage->is_native)
            return false;
        has_run_case |= walker->trusts_registration && module->pair &&
                        trusted_startup_sees_case(module->pair, coverage);
    }
    return !walker->trusts_registration || (has_run_case && comparison->asked.googletest_name &&
                                            !comparison->asked.unconfirmed_name);
}

bool walker_key(const Walker *walker, const TestComparison *comparison, RtsHash *key)
{
    /* The coarse algorithms judge by the edges that a test has not taken too. */
    if (comparison->must_walk_alone || comparison->reasons.count > 0 ||
        walker->algorithm < ALGORITHM_FULL || !may_share(walker, comparison))
        return false;
    const Recording *recording = comparison->recording;
    const char *name = walker->trusts_registration ? comparison->asked.googletest_name : "";
    VEC(RtsHash) parts = {0};
    VEC_PUSH(parts, hash_bytes(name, strcspn(name, ".")));
    VEC_PUSH(parts, (RtsHash){options_of(walker, comparison), recording_is_native(recording)});
    VEC_PUSH(parts,
             hash_bytes(recording->lookups.items, recording->lookups.count * sizeof(RtsHash)));
    for (size_t i = 0; i < recording->modules.count; i++) {
        const ModuleState *module = &comparison->modules[i];
        VEC_PUSH(parts, module->recorded->hash);
        VEC_PUSH(parts, hash_text(module->recorded->path));
        VEC_PUSH(parts, (RtsHash){(uintptr_t)module->file,
                                  2ULL * module->recorded->flags + module->needs_lockstep});
    }
    *key = hash_bytes(parts.items, parts.count * sizeof *parts.items);
    free(parts.items);
    return true;
}
