#include "offline/select/locksteps.h"

#include <assert.h>

#include "offline/select/diff/exceptions.h"
#include "offline/select/diff/moved_lines.h"
#include "offline/select/diff/moved_locals.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/relations.h"
#include "offline/select/diff/roots.h"
#include "offline/select/diff/attribution.h"
#include "offline/select/diff/walk.h"

static bool advance(Lockstep *locksteps, size_t count)
{
    bool advanced = false;
    for (bool has_work = true; has_work; advanced |= has_work) {
        has_work = false;
        for (size_t i = 0; i < count; i++) {
            has_work |= walk_advance(&locksteps[i]);
            has_work |= pointer_pairs_advance(&locksteps[i]);
        }
    }
    return advanced;
}

/* A pass can give pointer pairs to any of the walks, and each must have examined its own before
 * its turn. */
static bool attribution_finds_more(Lockstep *locksteps, size_t count, AttributionPass pass)
{
    for (size_t i = 0; i < count; i++) {
        attribution_run(&locksteps[i], pass);
        if (pass == ATTRIBUTE_ALL && !locksteps[i].coverage->is_native)
            walk_link_computed_jumps(&locksteps[i]);
        if (advance(locksteps, count))
            return true;
    }
    return false;
}

void locksteps_join(Lockstep *locksteps, size_t count)
{
    bool may_throw_from_trap = false;
    for (size_t i = 0; i < count; i++) {
        locksteps[i].peers = locksteps;
        locksteps[i].peer_count = count;
        assert(locksteps[i].reasons == locksteps->reasons);
        may_throw_from_trap |= exceptions_may_come_from_trap(&locksteps[i]);
    }
    for (size_t i = 0; i < count; i++)
        locksteps[i].may_throw_from_trap = may_throw_from_trap;
}

void locksteps_run(Lockstep *locksteps, size_t count, Algorithm algorithm)
{
    if (count == 0)
        return;
    assert(locksteps->peers == locksteps && locksteps->peer_count == count);
    for (size_t i = 0; i < count; i++)
        roots_add(&locksteps[i]);
    const Reasons *reasons = locksteps->reasons;
    advance(locksteps, count);
    /* Past a difference the pointer pairs are incomplete, and would give false reasons. */
    do {
        for (size_t i = 0; i < count; i++)
            algorithm_judge(&locksteps[i], algorithm);
        if (reasons->count > 0)
            return;
    } while (attribution_finds_more(locksteps, count, ATTRIBUTE_UNNAMED) ||
             attribution_finds_more(locksteps, count, ATTRIBUTE_ALL) ||
             attribution_finds_more(locksteps, count, ATTRIBUTE_FINAL));

    for (size_t i = 0; i < count && reasons->count == 0; i++) {
        moved_locals_check(&locksteps[i]);
        relations_check(&locksteps[i]);
        walk_check_complete(&locksteps[i]);
    }
    for (size_t i = 0; i < count && reasons->count == 0; i++)
        algorithm_judge_coarsely(&locksteps[i], algorithm);
    for (size_t i = 0; i < count && reasons->count == 0; i++)
        moved_lines_report(&locksteps[i]);
}
