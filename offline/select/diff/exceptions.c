#include "offline/select/diff/exceptions.h"

#include <string.h>

#include "dwarf/elf/handlers.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/walk.h"

static bool pair_optional(Replay *replay, AddressPair at, uint64_t site)
{
    if (at.old && at.new)
        anchors_add(replay,
                    (Anchor){.at = at, .site = site, .is_explained = true, .is_unwinders = true});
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

/* The unwinder reads a function's record only to unwind it. */
static bool was_unwound(const Replay *replay, const Function *function)
{
    return ranges_meet(&replay->pointed, function->entry_start, function->entry_end);
}

static void compare_at(Replay *replay, AddressPair at)
{
    const Image *old_image = replay->pair->old.image, *new_image = replay->pair->new.image;
    const Function *function = image_function_at(old_image, at.old);
    const Function *replacement = image_function_at(new_image, at.new);
    if (!function && !replacement)
        return;
    Handler old, new;
    handler_for_call(old_image, at.old, &old);
    handler_for_call(new_image, at.new, &new);
    if (!pair_handlers(replay, at, &old, &new))
        replay_report(replay, REASON_HANDLER_CHANGED, at.old, 0);
    else if (function && replacement && function->handlers && replacement->handlers)
        pair_optional(replay, (AddressPair){function->personality, replacement->personality},
                      at.old);
}

/* With -fnon-call-exceptions a signal handler may throw, as if from the instruction that trapped.
 */
static void compare_at_traps(Replay *replay, const Vertex *vertex)
{
    Instruction old, new;
    for (AddressPair at = vertex->start;
         intersection_next_pair(&replay->pair->graph, vertex, &at, &old, &new);)
        if (old.may_trap)
            compare_at(replay, (AddressPair){old.address, new.address});
}

bool exceptions_may_come_from_trap(const Replay *replay)
{
    const Layout *layout = &replay->pair->old;
    VEC_EACH (arrival, replay->coverage->arrivals) {
        const Function *function = arrival->kinds & 1U << RTS_EDGE_ENTRY
                                       ? image_function_at(layout->image, arrival->start)
                                       : NULL;
        if (!function || function->start != arrival->start || !was_unwound(replay, function))
            continue;
        const Symbol *label = layout_label_at(layout, function->start);
        if (!label || strcmp(label->name, "main") != 0)
            return true;
    }
    return false;
}

void exceptions_compare(Replay *replay, const Vertex *vertex)
{
    bool is_call = vertex->kind == VERTEX_CALL || vertex->kind == VERTEX_INDIRECT_CALL;
    if (!is_call && !replay->may_throw_from_trap)
        return;
    /* With no record to read, there is no telling whether the unwinder tried. */
    const Function *function = image_function_at(replay->pair->old.image, vertex->site.old);
    if (function && !was_unwound(replay, function))
        return;
    if (is_call)
        compare_at(replay, vertex->site);
    if (function && replay->may_throw_from_trap && vertex->kind != VERTEX_STUB)
        compare_at_traps(replay, vertex);
}
