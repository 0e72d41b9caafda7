#include "offline/compare/replay.h"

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
    map_free(&replay->first_link);
    map_free(&replay->known_anchors);
    map_free(&replay->known_accesses);
}

void replay_report(Replay *replay, ReasonKind kind, uint64_t code, uint64_t data)
{
    reasons_add(replay->reasons,
                (Reason){kind, NULL, replay->pair->old_binary, replay->path, code, data});
}
