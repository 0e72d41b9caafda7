#include "offline/select/diff/exceptions.h"

#include <string.h>

#include "dwarf/elf/handlers.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/signal_handlers.h"
#include "offline/select/diff/walk.h"

static bool pair_optional(Lockstep *lockstep, AddressPair at, uint64_t site)
{
    if (at.older && at.newer)
        pointer_pairs_add(lockstep, (PointerPair){.at = at, .site = site, .origin = PAIR_UNWINDER});
    return !at.older == !at.newer;
}

static bool pair_handlers(Lockstep *lockstep, AddressPair call, const Handler *older,
                          const Handler *newer)
{
    if (older->kind != newer->kind || older->kind == HANDLER_UNREADABLE ||
        older->clause_count != newer->clause_count)
        return false;
    if (older->kind != HANDLER_LANDS)
        return true;
    for (size_t i = 0; i < older->clause_count; i++)
        if (older->clauses[i].selector != newer->clauses[i].selector ||
            !pair_optional(lockstep, (AddressPair){older->clauses[i].type, newer->clauses[i].type},
                           call.older))
            return false;
    AddressPair pad = {older->landing_pad, newer->landing_pad};
    if (lockstep->coverage->is_native)
        walk_link_if_run(lockstep, pad);
    else
        walk_link(lockstep, pad);
    return true;
}

/* The unwinder reads a function's record only to unwind it. */
static bool was_unwound(const Lockstep *lockstep, const FunctionRange *function)
{
    return ranges_meet(&lockstep->pointed, function->entry_start, function->entry_end);
}

static void compare_at(Lockstep *lockstep, AddressPair at)
{
    const Image *old_image = lockstep->pair->older.image, *new_image = lockstep->pair->newer.image;
    const FunctionRange *function = image_function_at(old_image, at.older);
    const FunctionRange *replacement = image_function_at(new_image, at.newer);
    if (!function && !replacement)
        return;
    Handler older, newer;
    handler_for_call(old_image, at.older, &older);
    handler_for_call(new_image, at.newer, &newer);
    if (!pair_handlers(lockstep, at, &older, &newer))
        lockstep_report(lockstep, REASON_HANDLER_CHANGED, at.older, 0);
    else if (function && replacement && function->handlers && replacement->handlers)
        pair_optional(lockstep, (AddressPair){function->personality, replacement->personality},
                      at.older);
}

/* With -fnon-call-exceptions a signal handler may throw, as if from the instruction that trapped.
 */
static void compare_at_traps(Lockstep *lockstep, const Vertex *vertex)
{
    Instruction older, newer;
    for (AddressPair at = vertex->start;
         intersection_next_pair(&lockstep->pair->graph, vertex, &at, &older, &newer);)
        if (older.may_trap)
            compare_at(lockstep, (AddressPair){older.address, newer.address});
}

bool exceptions_may_come_from_trap(const Lockstep *lockstep)
{
    if (lockstep->coverage->is_native)
        return signal_handler_may_be_installed(lockstep->pair->old_binary, lockstep->coverage);

    const Layout *layout = &lockstep->pair->older;
    VEC_EACH (arrival, lockstep->coverage->arrivals) {
        const FunctionRange *function = arrival->kinds & 1U << RTS_EDGE_ENTRY
                                            ? image_function_at(layout->image, arrival->start)
                                            : NULL;
        if (!function || function->start != arrival->start || !was_unwound(lockstep, function))
            continue;
        const Symbol *label = layout_label_at(layout, function->start);
        if (!label || strcmp(label->name, "main") != 0)
            return true;
    }
    return false;
}

bool exceptions_may_land(const Lockstep *lockstep, uint64_t address)
{
    const FunctionRange *function = image_function_at(lockstep->pair->older.image, address);
    return function && function->handlers && was_unwound(lockstep, function);
}

void exceptions_compare_at(Lockstep *lockstep, AddressPair at)
{
    const FunctionRange *function = image_function_at(lockstep->pair->older.image, at.older);
    if (!function || was_unwound(lockstep, function))
        compare_at(lockstep, at);
}

static bool is_whole_in(const FunctionRange *replacement, const Vertex *vertex)
{
    return vertex->start.newer >= replacement->start && vertex->start.newer < replacement->end;
}

void exceptions_compare(Lockstep *lockstep, const Vertex *vertex)
{
    bool is_call = vertex->kind == VERTEX_CALL || vertex->kind == VERTEX_INDIRECT_CALL;
    if (!is_call && !lockstep->may_throw_from_trap)
        return;
    /* With no record to read, there is no telling whether the unwinder tried. */
    const FunctionRange *function =
        image_function_at(lockstep->pair->older.image, vertex->site.older);
    if (function && !was_unwound(lockstep, function))
        return;
    const FunctionRange *replacement =
        image_function_at(lockstep->pair->newer.image, vertex->site.newer);
    if (function && replacement && !function->handlers && !replacement->handlers &&
        is_whole_in(replacement, vertex))
        return;
    if (is_call)
        compare_at(lockstep, vertex->site);
    if (function && lockstep->may_throw_from_trap && vertex->kind != VERTEX_STUB)
        compare_at_traps(lockstep, vertex);
}
