#include "offline/select/modules.h"

#include <string.h>
#include <sys/stat.h>

#include "offline/binary/inference/inference.h"
#include "offline/binary/recorded.h"
#include "offline/select/diff/roots.h"
#include "offline/select/diff/signal_handlers.h"
#include "offline/select/fastpath/fast_path.h"
#include "offline/select/loading.h"
#include "offline/select/locksteps.h"
#include "offline/select/single_case.h"
#include "offline/select/unseen_code.h"

static BuildPair *pair_for(ModuleComparer *comparer, const ModuleState *module, Reasons *reasons)
{
    FileCache *file_cache = comparer->file_cache;
    Binary *newer = binaries_open(&file_cache->binaries, module->file->path, NULL);
    Binary *older =
        !newer->problem && rts_same_hash(newer->hash, module->recorded->hash)
            ? newer
            : recorded_binary(&file_cache->binaries, file_cache->store, module->recorded);
    if (older->problem && !rts_same_hash(older->hash, module->recorded->hash)) {
        reasons_add_subjects(reasons, REASON_COPY_LOST, module->recorded->path, older->problem);
        return NULL;
    }
    if (older->problem || newer->problem) {
        reasons_add_subject(reasons, REASON_CANNOT_ANALYSE,
                            newer->problem ? newer->problem : older->problem);
        return NULL;
    }
    return build_pairs_get(&comparer->pairs, older, newer);
}

/* A link that the test made to a binary says nothing, but the binary does. */
static FileState *file_of(FileCache *file_cache, const Outputs *outputs,
                          const RecordedModule *module)
{
    const char *path = outputs_include(outputs, module->path) ? module->real_path : module->path;
    FileState *file = outputs_include(outputs, path) ? NULL : file_cache_file(file_cache, path);
    return file && !file->is_ignored ? file : NULL;
}

/* Tells whether the file has changed at all. */
static bool compare_file(ModuleComparer *comparer, const Recording *recording, ModuleState *module,
                         Reasons *reasons)
{
    const RecordedModule *recorded = module->recorded;
    RtsHash now;
    if (file_cache_digest(module->file, RTS_INPUT_CONTENT, &now) &&
        rts_same_hash(now, recorded->hash))
        return false;
    if (!S_ISREG(module->file->mode))
        reasons_add_subject(reasons, REASON_BINARY_GONE, recorded->path);
    else if (!(recorded->flags & RTS_MODULE_PROJECT))
        reasons_add_subject(reasons, REASON_SYSTEM_CHANGED, recorded->path);
    else
        module->pair = pair_for(comparer, module, reasons);
    if (module->pair) {
        module->needs_lockstep = !module->pair->loads_the_same;
        loading_compare_headers(comparer->file_cache, recording, module, reasons);
    }
    return true;
}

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

static unsigned lockstep_options(FileCache *file_cache, const Recording *recording,
                                 const Coverages *coverages, const ModuleState *modules)
{
    unsigned options =
        (recording->gaps & RTS_GAP_STACK_ROOM ? 0 : LOCKSTEP_STACK_TO_SPARE) |
        (file_cache->settings->trusts_line_numbers ? LOCKSTEP_TRUST_LINE_NUMBERS : 0);
    for (size_t i = 0; i < recording->modules.count; i++) {
        if (!modules[i].file || !(modules[i].recorded->flags & RTS_MODULE_PROJECT))
            continue;
        Binary *binary = module_recorded_binary(file_cache, &modules[i]);
        bool has_edges = modules[i].needs_lockstep || !coverages->items[i].is_native;
        if (!binary ||
            signal_handler_may_be_installed(binary, has_edges ? &coverages->items[i] : NULL))
            options |= LOCKSTEP_HANDLES_SIGNALS;
    }
    VEC_EACH (process, recording->processes)
        options |= process->is_killed ? LOCKSTEP_KILLED : 0;
    return options;
}

static void walk_modules(ModuleComparer *comparer, const Recording *recording,
                         const Coverages *coverages, ModuleState *modules, unsigned options,
                         Reasons *reasons)
{
    options |= lockstep_options(comparer->file_cache, recording, coverages, modules);
    VEC(Lockstep) locksteps = {0};

    for (size_t i = 0; i < recording->modules.count; i++) {
        BuildPair *pair =
            modules[i].needs_lockstep ? pair_for(comparer, &modules[i], reasons) : NULL;
        bool is_program = modules[i].recorded->flags & RTS_MODULE_PROGRAM;
        if (pair)
            VEC_PUSH(locksteps,
                     lockstep_new(pair, &coverages->items[i], modules[i].recorded->path,
                                  options | (is_program ? LOCKSTEP_PROGRAM : 0), reasons));
    }
    locksteps_join(locksteps.items, locksteps.count);
    VEC_EACH (lockstep, locksteps)
        lockstep->asked = single_case_of(recording);
    VEC_EACH (lockstep, locksteps)
        if (!lockstep->is_program)
            credit_copies(comparer->file_cache, recording, coverages, lockstep);
    VEC_EACH (lockstep, locksteps)
        VEC_EACH (name, recording->lookups)
            roots_add_lookup(lockstep, *name);
    locksteps_run(locksteps.items, locksteps.count, comparer->algorithm);
    VEC_EACH (lockstep, locksteps)
        unseen_code_check_alignment(recording, lockstep);
    VEC_EACH (lockstep, locksteps)
        lockstep_free(lockstep);
    free(locksteps.items);
}

static const char *first_walked(const ModuleState *modules)
{
    while (!modules->needs_lockstep)
        modules++;
    return modules->recorded->path;
}

/* Where one more case has put all start-up code out of step, the reasons are noise. A second walk,
 * which trusts registration, tells whether anything else has changed for this test. */
static void walk_single_case(ModuleComparer *comparer, const Recording *recording,
                             const Coverages *coverages, ModuleState *modules, bool keeps_parameter,
                             Reasons *reasons)
{
    bool is_trusted = comparer->file_cache->settings->trusts_registration;
    Reasons found = {0};
    walk_modules(comparer, recording, coverages, modules, 0, &found);
    if (is_trusted ? found.count > 0 : !reasons_are_trustable(&found)) {
        reasons_free(&found);
        walk_modules(comparer, recording, coverages, modules,
                     LOCKSTEP_TRUST_REGISTRATION | (keeps_parameter ? LOCKSTEP_SAME_PARAMETER : 0),
                     &found);
        if (!is_trusted && reasons_are_trustable(&found))
            reasons_add_subject(&found, REASON_REGISTRATION_CHANGED, first_walked(modules));
    }
    reasons_take(reasons, &found);
}

/* The caller frees it. */
static InferredModule *list_for_inference(ModuleComparer *comparer, const Recording *recording,
                                          const ModuleState *modules)
{
    InferredModule *inferred = allocate(recording->modules.count, sizeof *inferred);
    for (size_t i = 0; i < recording->modules.count; i++) {
        const ModuleState *module = &modules[i];
        Binary *binary = module_recorded_binary(comparer->file_cache, module);
        if (binary)
            inferred[i] = (InferredModule){.binary = binary,
                                           .is_wanted = module->needs_lockstep,
                                           .uses_local_names = !module->pair ||
                                                               module->pair->older.has_local_names};
    }
    return inferred;
}

/* A native recording shows only which code ran, and not even all of that. */
static void mark_assumed(Reasons *reasons, const Coverages *coverages,
                         const InferredModule *modules)
{
    VEC_EACH (reason, *reasons) {
        reason->is_assumed = reason_is_about_use(reason);
        for (size_t i = 0; i < coverages->count; i++)
            reason->is_assumed |= reason->code && reason->binary == modules[i].binary &&
                                  ranges_has(&coverages->items[i].assumed, reason->code);
    }
}

static void compare_coverage(ModuleComparer *comparer, Recording *recording, ModuleState *modules,
                             bool keeps_parameter, Reasons *reasons)
{
    Coverages coverages;
    Error error;
    bool is_loaded = coverage_load_ranges(recording, &coverages, &error);
    bool must_walk = unseen_code_request_locksteps(recording, modules);
    if (is_loaded)
        system_users_check(&comparer->system_users, comparer->file_cache, recording, modules,
                           &coverages, reasons);
    InferredModule *inferred = NULL;
    if (is_loaded && recording_is_native(recording)) {
        inferred = list_for_inference(comparer, recording, modules);
        coverage_infer_data(&coverages, inferred, recording);
    }
    /* The coarse algorithms are meant to select more than is needed. */
    LoneReject reject;
    FastPathOutcome outcome =
        is_loaded && !must_walk && reasons->count == 0 && comparer->algorithm >= ALGORITHM_FULL
            ? fast_path_decide(recording, &coverages, modules, &reject)
            : FAST_PATH_MUST_WALK;
    bool is_decided = outcome == FAST_PATH_UNAFFECTED;
    is_loaded = is_loaded && (is_decided || coverage_load_edges(recording, &coverages, &error));
    if (is_loaded && inferred && !is_decided)
        coverage_infer_edges(&coverages, inferred);
    if (is_loaded && outcome == FAST_PATH_LONE_REJECT)
        is_decided = fast_path_select(
            &reject, &coverages, modules,
            lockstep_options(comparer->file_cache, recording, &coverages, modules), reasons);
    if (!is_decided) {
        comparer->walked_tests++;
        if (!is_loaded)
            reasons_add_subject(reasons, REASON_DAMAGED, error.message);
        else if (single_case_of(recording).is_single)
            walk_single_case(comparer, recording, &coverages, modules, keeps_parameter, reasons);
        else
            walk_modules(comparer, recording, &coverages, modules, 0, reasons);
    }
    if (is_loaded)
        blame_edits(&comparer->blame, comparer->file_cache, recording, modules, &coverages,
                    reasons);
    if (inferred)
        mark_assumed(reasons, &coverages, inferred);
    free(inferred);
    coverage_free(&coverages);
}

void modules_compare(ModuleComparer *comparer, Recording *recording, const Outputs *outputs,
                     bool keeps_parameter, Reasons *reasons, Texts *changed)
{
    ModuleState *modules = allocate(recording->modules.count, sizeof *modules);
    const char *rebuilt = NULL;
    for (size_t i = 0; i < recording->modules.count; i++) {
        ModuleState *module = &modules[i];
        module->recorded = &recording->modules.items[i];
        module->file = file_of(comparer->file_cache, outputs, module->recorded);
        if (module->file && compare_file(comparer, recording, module, reasons))
            VEC_PUSH(*changed, copy_text(module->recorded->path));
        rebuilt = module->needs_lockstep ? module->recorded->path : rebuilt;
    }
    if (rebuilt && reasons->count == 0) {
        loading_compare_symbols(comparer->file_cache, recording, modules, reasons);
        compare_coverage(comparer, recording, modules, keeps_parameter, reasons);
        unseen_code_check(comparer->file_cache, recording, rebuilt, reasons);
    }
    free(modules);
}

void module_comparer_free(ModuleComparer *comparer)
{
    blame_free(&comparer->blame);
    system_users_free(&comparer->system_users);
    build_pairs_free(&comparer->pairs);
}
