#include "offline/select/fastpath/fast_path.h"

#include "offline/binary/criterion_sections.h"
#include "offline/select/diff/roots.h"
#include "offline/select/fastpath/lone_reject.h"
#include "offline/select/single_case.h"

static bool select_by_function(const ModuleState *module, const Coverage *coverage,
                               const FunctionRange *function, Reasons *reasons)
{
    BuildPair *pair = module->pair;
    AddressPair site;
    if (!lone_reject_find(&pair->graph, equivalence_address_map(pair->equivalence), &coverage->code,
                          function, &site))
        return false;
    reasons_add(reasons, (Reason){.kind = REASON_CODE_CHANGED,
                                  .binary = pair->old_binary,
                                  .binary_path = module->recorded->path,
                                  .code = site.older,
                                  .new_binary = pair->new_binary,
                                  .new_code = site.newer});
    return true;
}

/* Walks give each other pointer pairs, so either all of a test's modules do without one,
 * or none. */
bool fast_path_decide(const Recording *recording, const Coverages *coverages,
                      const ModuleState *modules, Reasons *reasons)
{
    const FunctionRange *changed = NULL;
    size_t changed_module = 0;
    for (size_t i = 0; i < recording->modules.count; i++) {
        if (!modules[i].needs_lockstep)
            continue;
        const FunctionRange *excepted;
        bool is_program = modules[i].recorded->flags & RTS_MODULE_PROGRAM;
        if (!modules[i].pair || image_has_criterion_sections(modules[i].pair->older.image) ||
            image_has_criterion_sections(modules[i].pair->newer.image) ||
            !roots_were_reached(modules[i].pair->older.image, &coverages->items[i], is_program) ||
            !equivalence_covers(build_pair_equivalence(modules[i].pair), &coverages->items[i],
                                &excepted) ||
            (excepted && changed))
            return false;
        if (excepted) {
            changed = excepted;
            changed_module = i;
        }
    }
    /* A change to the code that registers cases may be one that the settings trust. */
    return !changed || (!runs_single_case(recording) &&
                        select_by_function(&modules[changed_module],
                                           &coverages->items[changed_module], changed, reasons));
}
