#include "offline/select/values/hazards.h"

void hazards_add(Hazards *hazards, Hazard hazard)
{
    VEC_PUSH(*hazards, hazard);
    Hazard *at = &hazards->items[hazards->count - 1];
    for (; at > hazards->items && at[-1].what > hazard.what; at--)
        *at = at[-1];
    *at = hazard;
}

void hazards_copy(Hazards *to, const Hazards *from)
{
    to->count = 0;
    VEC_EACH (hazard, *from)
        VEC_PUSH(*to, *hazard);
}

uint64_t hazards_unmatched(const Hazards *own, const Hazards *other, bool among_loads)
{
    uint64_t lowest = 0;
    size_t first = 0;
    VEC_EACH (hazard, *own) {
        while (first < other->count && other->items[first].what < hazard->what)
            first++;
        bool is_matched = hazard->is_load != among_loads;
        for (size_t i = first; i < other->count && other->items[i].what == hazard->what; i++)
            is_matched |= other->items[i].stored == hazard->stored;
        if (!is_matched && (!lowest || hazard->site < lowest))
            lowest = hazard->site;
    }
    return lowest;
}
