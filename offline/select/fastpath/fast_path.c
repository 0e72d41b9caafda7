#include "offline/select/fastpath/fast_path.h"

#include "offline/binary/criterion_sections.h"
#include "offline/select/diff/by_value.h"
#include "offline/select/diff/exceptions.h"
#include "offline/select/diff/roots.h"
#include "offline/select/fastpath/lone_reject.h"
#include "offline/select/single_case.h"

bool fast_path_may_decide(const Recording *recording, const ModuleState *modules)
{
    for (size_t i = 0; i < recording->modules.count; i++) {
        BuildPair *pair = modules[i].pair;
        if (modules[i].needs_lockstep &&
            (!pair || image_has_criterion_sections(pair->older.image) ||
             image_has_criterion_sections(pair->newer.image) ||
             !equivalence_address_map(build_pair_equivalence(pair))))
            return false;
    }
    return true;
}

/* Walks give each other pointer pairs, so either all of a test's modules do without one,
 * or none. */
FastPathOutcome fast_path_decide(const Recording *recording, const Coverages *coverages,
                                 const ModuleState *modules, LoneReject *reject)
{
    const FunctionRange *changed = NULL;
    for (size_t i = 0; i < recording->modules.count; i++) {
        if (!modules[i].needs_lockstep)
            continue;
        const FunctionRange *excepted;
        bool is_program = modules[i].recorded->flags & RTS_MODULE_PROGRAM;
        if (!roots_were_reached(modules[i].pair->older.image, &coverages->items[i], is_program) ||
            !equivalence_covers(build_pair_equivalence(modules[i].pair), &coverages->items[i],
                                &excepted) ||
            (excepted && changed))
            return FAST_PATH_MUST_WALK;
        if (excepted) {
            changed = excepted;
            reject->module = i;
        }
    }
    if (!changed)
        return FAST_PATH_UNAFFECTED;
    BuildPair *pair = modules[reject->module].pair;
    /* A change to the code that registers cases may be one that the settings trust. */
    return !single_case_of(recording).is_single &&
                   lone_reject_find(&pair->graph, equivalence_address_map(pair->equivalence),
                                    &coverages->items[reject->module].code, changed, &reject->entry,
                                    &reject->site)
               ? FAST_PATH_LONE_REJECT
               : FAST_PATH_MUST_WALK;
}

bool fast_path_select(const LoneReject *reject, const Coverages *coverages,
                      const ModuleState *modules, unsigned options, Reasons *reasons)
{
    const ModuleState *module = &modules[reject->module];
    Lockstep lockstep = lockstep_new(module->pair, &coverages->items[reject->module],
                                     module->recorded->path, options, reasons);
    lockstep.may_throw_from_trap = exceptions_may_come_from_trap(&lockstep);
    bool is_selected = by_value_fails(&lockstep, reject->entry);
    AddressPair site = by_value_place_of(&lockstep, reject->site);
    if (is_selected)
        reasons_add(reasons, (Reason){.kind = REASON_CODE_CHANGED,
                                      .binary = module->pair->old_binary,
                                      .binary_path = module->recorded->path,
                                      .code = site.older,
                                      .new_binary = module->pair->new_binary,
                                      .new_code = site.newer});
    lockstep_free(&lockstep);
    return is_selected;
}
