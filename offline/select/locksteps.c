#include "offline/select/locksteps.h"

#include "offline/select/diff/exceptions.h"
#include "offline/select/diff/moved_locals.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/relations.h"
#include "offline/select/diff/roots.h"
#include "offline/select/diff/survey.h"
#include "offline/select/diff/walk.h"

static bool advance(Replay *replays, size_t count)
{
    bool advanced = false;
    for (bool has_work = true; has_work; advanced |= has_work) {
        has_work = false;
        for (size_t i = 0; i < count; i++) {
            has_work |= walk_advance(&replays[i]);
            has_work |= anchors_advance(&replays[i]);
        }
    }
    return advanced;
}

/* A survey can give anchors to any replay, and each must have examined its own before its turn. */
static bool survey_finds_more(Replay *replays, size_t count, Survey depth)
{
    for (size_t i = 0; i < count; i++) {
        survey(&replays[i], depth);
        if (depth == SURVEY_ALL)
            walk_link_computed_jumps(&replays[i]);
        if (advance(replays, count))
            return true;
    }
    return false;
}

void replays_init(Replay *replays, size_t count)
{
    bool may_throw_from_trap = false;
    for (size_t i = 0; i < count; i++) {
        replays[i].peers = replays;
        replays[i].peer_count = count;
        replay_init(&replays[i]);
        may_throw_from_trap |= exceptions_may_come_from_trap(&replays[i]);
    }
    for (size_t i = 0; i < count; i++)
        replays[i].may_throw_from_trap = may_throw_from_trap;
}

void replays_run(Replay *replays, size_t count, Algorithm algorithm)
{
    if (count == 0)
        return;
    for (size_t i = 0; i < count; i++)
        roots_add(&replays[i]);
    const Reasons *reasons = replays->reasons;
    advance(replays, count);
    /* Past a difference the anchors are incomplete, and surveys would only add false reasons. */
    do {
        for (size_t i = 0; i < count; i++)
            algorithm_judge(&replays[i], algorithm);
        if (reasons->count > 0)
            return;
    } while (survey_finds_more(replays, count, SURVEY_UNNAMED) ||
             survey_finds_more(replays, count, SURVEY_ALL) ||
             survey_finds_more(replays, count, SURVEY_FINAL));

    for (size_t i = 0; i < count && reasons->count == 0; i++) {
        frames_check(&replays[i]);
        relations_check(&replays[i]);
        walk_check_complete(&replays[i]);
    }
    for (size_t i = 0; i < count && reasons->count == 0; i++)
        algorithm_judge_coarsely(&replays[i], algorithm);
}
