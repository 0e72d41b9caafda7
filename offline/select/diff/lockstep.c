#include "offline/select/diff/lockstep.h"

void replay_init(Replay *replay)
{
    VEC_EACH (range, replay->coverage->initial)
        VEC_PUSH(replay->initial, *range);
    VEC_EACH (range, replay->coverage->pointed)
        VEC_PUSH(replay->pointed, *range);
}

void replay_free(Replay *replay)
{
    void *arrays[] = {replay->visited.items, replay->is_visited.items, replay->functions.items,
                      replay->rejects.items, replay->links.items,      replay->anchors.items,
                      replay->initial.items, replay->pointed.items,    replay->claimed.items,
                      replay->settled.items, replay->pieces.items,     replay->thread_pieces.items};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
    map_free(&replay->known_functions);
    map_free(&replay->returned_to);
    map_free(&replay->changed_call);
    map_free(&replay->first_link);
    map_free(&replay->known_anchors);
    map_free(&replay->known_accesses);
    map_free(&replay->known_tables);
}

static Reason reason_here(const Replay *replay, ReasonKind kind)
{
    return (Reason){.kind = kind, .binary = replay->pair->old_binary, .binary_path = replay->path};
}

void replay_report(Replay *replay, ReasonKind kind, uint64_t code, uint64_t data)
{
    Reason reason = reason_here(replay, kind);
    reason.code = code;
    reason.data = data;
    reasons_add(replay->reasons, reason);
}

void replay_report_reject(Replay *replay, ReasonKind kind, VertexId reject)
{
    uintptr_t call = map_get(&replay->changed_call, reject, 0);
    AddressPair site = replay_vertex(replay, call ? call - 1 : reject)->site;
    Reason reason = reason_here(replay, kind);
    reason.code = site.old;
    reason.new_binary = replay->pair->new_binary;
    reason.new_code = site.new;
    reasons_add(replay->reasons, reason);
}
