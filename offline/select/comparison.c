#include "offline/select/comparison.h"

#include "offline/binary/recorded.h"
#include "offline/select/diff/lockstep.h"
#include "offline/select/diff/signal_handlers.h"

void comparison_infer_data(TestComparison *comparison)
{
    if (comparison->inferred && !comparison->has_inferred_data)
        coverage_infer_data(&comparison->coverages, comparison->inferred, comparison->recording);
    comparison->has_inferred_data = true;
}

void comparison_infer_edges(TestComparison *comparison)
{
    comparison_infer_data(comparison);
    if (comparison->inferred && !comparison->has_inferred_edges)
        coverage_infer_edges(&comparison->coverages, comparison->inferred);
    comparison->has_inferred_edges = true;
}

unsigned comparison_options(const TestComparison *comparison, FileCache *file_cache)
{
    const Recording *recording = comparison->recording;
    const ModuleState *modules = comparison->modules;
    unsigned options =
        (recording->gaps & RTS_GAP_STACK_ROOM ? 0 : LOCKSTEP_STACK_TO_SPARE) |
        (file_cache->settings->trusts_line_numbers ? LOCKSTEP_TRUST_LINE_NUMBERS : 0);
    for (size_t i = 0; i < recording->modules.count; i++) {
        if (!modules[i].file || !(modules[i].recorded->flags & RTS_MODULE_PROJECT))
            continue;
        Binary *binary = module_recorded_binary(file_cache, &modules[i]);
        const Coverage *coverage = &comparison->coverages.items[i];
        bool has_edges =
            !coverage->is_native || (modules[i].needs_lockstep && comparison->has_inferred_edges);
        if (!binary || signal_handler_may_be_installed(binary, has_edges ? coverage : NULL))
            options |= LOCKSTEP_HANDLES_SIGNALS;
    }
    VEC_EACH (process, recording->processes)
        options |= process->is_killed ? LOCKSTEP_KILLED : 0;
    return options;
}

BuildPair *module_pair(BuildPairs *pairs, FileCache *file_cache, const ModuleState *module,
                       Reasons *reasons)
{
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
    return build_pairs_get(pairs, older, newer);
}
