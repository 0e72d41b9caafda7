#include "offline/select/diff/lockstep.h"

#include "offline/select/diff/by_value.h"

Lockstep lockstep_new(BuildPair *pair, const Coverage *coverage, const char *path, unsigned options,
                      Reasons *reasons)
{
    Lockstep lockstep = {.pair = pair,
                         .coverage = coverage,
                         .path = path,
                         .is_program = options & LOCKSTEP_PROGRAM,
                         .is_literal = options & LOCKSTEP_LITERAL,
                         .has_stack_to_spare = options & LOCKSTEP_STACK_TO_SPARE,
                         .trusts_registration = options & LOCKSTEP_TRUST_REGISTRATION,
                         .trusts_line_numbers = options & LOCKSTEP_TRUST_LINE_NUMBERS,
                         .may_handle_signals = options & LOCKSTEP_HANDLES_SIGNALS,
                         .was_killed = options & LOCKSTEP_KILLED,
                         .keeps_parameter = options & LOCKSTEP_SAME_PARAMETER,
                         .reasons = reasons};
    if (coverage->is_native) {
        ranges_add(&lockstep.initial, 0, UINT64_MAX);
        ranges_add(&lockstep.pointed, 0, UINT64_MAX);
        return lockstep;
    }
    VEC_EACH (range, coverage->initial)
        VEC_PUSH(lockstep.initial, *range);
    VEC_EACH (range, coverage->pointed)
        VEC_PUSH(lockstep.pointed, *range);
    return lockstep;
}

void lockstep_free(Lockstep *lockstep)
{
    void *arrays[] = {
        lockstep->visited.items,      lockstep->is_visited.items,    lockstep->functions.items,
        lockstep->rejects.items,      lockstep->links.items,         lockstep->pointer_pairs.items,
        lockstep->initial.items,      lockstep->pointed.items,       lockstep->claimed.items,
        lockstep->settled.items,      lockstep->pieces.items,        lockstep->thread_pieces.items,
        lockstep->excused_code.items, lockstep->code_by_value.items, lockstep->respelt.items};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
    map_free(&lockstep->known_functions);
    map_free(&lockstep->returned_to);
    map_free(&lockstep->changed_call);
    map_free(&lockstep->first_link);
    map_free(&lockstep->passed_by_value);
    map_free(&lockstep->links_by_value);
    map_free(&lockstep->liveness.answers);
    map_free(&lockstep->known_pointer_pairs);
    map_free(&lockstep->known_accesses);
    map_free(&lockstep->known_tables);
    map_free(&lockstep->compared_blocks);
    map_free(&lockstep->overlooked);
}

static Reason reason_here(const Lockstep *lockstep, ReasonKind kind)
{
    return (Reason){
        .kind = kind, .binary = lockstep->pair->old_binary, .binary_path = lockstep->path};
}

void lockstep_report(Lockstep *lockstep, ReasonKind kind, uint64_t code, uint64_t data)
{
    Reason reason = reason_here(lockstep, kind);
    reason.code = code;
    reason.data = data;
    reasons_add(lockstep->reasons, reason);
}

void lockstep_report_reject(Lockstep *lockstep, ReasonKind kind, VertexId reject)
{
    uintptr_t call = map_get(&lockstep->changed_call, reject, 0);
    AddressPair site = lockstep_vertex(lockstep, call ? call - 1 : reject)->site;
    site = call ? site : by_value_place_of(lockstep, site);
    Reason reason = reason_here(lockstep, kind);
    reason.code = site.older;
    reason.new_binary = lockstep->pair->new_binary;
    reason.new_code = site.newer;
    reasons_add(lockstep->reasons, reason);
}
