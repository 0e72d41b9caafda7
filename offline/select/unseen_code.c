#include "offline/select/unseen_code.h"

#include "offline/binary/recorded.h"
#include "offline/select/diff/onward_code.h"
#include "offline/store/differences.h"

/* `reason` may name the place. */
static void report(const RecordedDifference *difference, const char *changed, Reason reason,
                   Reasons *reasons)
{
    char *phrase = difference_phrase(difference);
    reason.kind = REASON_NATIVE_RUN_DIFFERS;
    reason.subject = changed;
    reason.other = phrase;
    reasons_add(reasons, reason);
    free(phrase);
}

static Reason place_of(FileCache *file_cache, const Recording *recording, RtsLocation place)
{
    if (!place)
        return (Reason){0};
    const RecordedModule *module = &recording->modules.items[rts_location_module(place) - 1];
    return (Reason){.binary = recorded_binary(&file_cache->binaries, file_cache->store, module),
                    .binary_path = module->path,
                    .code = rts_location_offset(place)};
}

void unseen_code_check(FileCache *file_cache, const Recording *recording, const char *changed,
                       Reasons *reasons)
{
    unsigned gaps =
        recording->gaps & ~(file_cache->settings->trusts_cpu_dispatch ? RTS_GAP_CPU_DISPATCH : 0);
    unsigned explained = 0;
    if (gaps & RTS_GAP_GENERATED_CODE)
        reasons_add_subject(reasons, REASON_GENERATED_CODE, changed);
    VEC_EACH (difference, recording->differences) {
        unsigned gap = gaps & rts_gap_of_difference(difference->cause);
        if (gap)
            report(difference, changed, place_of(file_cache, recording, difference->place),
                   reasons);
        explained |= gap;
    }
    /* Format 1 does not say which difference it was. */
    if (gaps & ~explained & RTS_GAP_EMULATION)
        reasons_add_subject(reasons, REASON_EMULATION, changed);
    if (gaps & ~explained & RTS_GAP_CPU_DISPATCH)
        reasons_add_subject(reasons, REASON_CPU_DISPATCH, changed);
}

bool unseen_code_request_locksteps(const Recording *recording, ModuleState *modules)
{
    bool has_any = false;
    VEC_EACH (difference, recording->differences) {
        uint32_t number = rts_location_module(difference->place);
        if (difference->cause == RTS_DIFFERENCE_ALIGNMENT && number && modules[number - 1].file)
            has_any = modules[number - 1].needs_lockstep = true;
    }
    return has_any;
}

void unseen_code_check_alignment(const Recording *recording, Lockstep *lockstep)
{
    VEC_EACH (difference, recording->differences) {
        uint64_t place = rts_location_offset(difference->place);
        if (lockstep->reasons->count == 0 && difference->cause == RTS_DIFFERENCE_ALIGNMENT &&
            rts_location_module(difference->place) == lockstep->coverage->module &&
            !onward_code_is_same(lockstep, place))
            report(difference, lockstep->path,
                   (Reason){.binary = lockstep->pair->old_binary,
                            .binary_path = lockstep->path,
                            .code = place},
                   lockstep->reasons);
    }
}
