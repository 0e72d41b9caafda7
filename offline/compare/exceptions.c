#include "offline/compare/exceptions.h"

#include "dwarf/elf/handlers.h"
#include "offline/compare/anchors.h"
#include "offline/compare/walk.h"

static bool pair_optional(Replay *replay, AddressPair at, uint64_t site)
{
    if (at.old && at.new)
        anchors_add(replay, (Anchor){.at = at, .site = site, .is_explained = true});
    return !at.old == !at.new;
}

static bool pair_handlers(Replay *replay, AddressPair call, const Handler *old, const Handler *new)
{
    if (old->kind != new->kind || old->kind == HANDLER_UNREADABLE ||
        old->clause_count != new->clause_count)
        return false;
    if (old->kind != HANDLER_LANDS)
        return true;
    for (size_t i = 0; i < old->clause_count; i++)
        if (old->clauses[i].selector != new->clauses[i].selector ||
            !pair_optional(replay, (AddressPair){old->clauses[i].type, new->clauses[i].type},
                           call.old))
            return false;
    walk_link(replay, (AddressPair){old->landing_pad, new->landing_pad});
    return true;
}

void exceptions_compare_call(Replay *replay, AddressPair call)
{
    const Image *old_image = replay->pair->old.image, *new_image = replay->pair->new.image;
    const Function *function = image_function_at(old_image, call.old);
    /* The unwinder reads a function's record only to unwind it. With no record to read, there is
     * no telling whether it tried. */
    if (function && !ranges_meet(&replay->pointed, function->entry_start, function->entry_end))
        return;
    const Function *replacement = image_function_at(new_image, call.new);
    if (!function && !replacement)
        return;
    Handler old, new;
    handler_for_call(old_image, call.old, &old);
    handler_for_call(new_image, call.new, &new);
    if (!pair_handlers(replay, call, &old, &new))
        replay_report(replay, REASON_HANDLER_CHANGED, call.old, 0);
    else if (function && replacement && function->handlers && replacement->handlers)
        pair_optional(replay, (AddressPair){function->personality, replacement->personality},
                      call.old);
}
