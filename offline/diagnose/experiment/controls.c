#include "offline/diagnose/experiment/controls.h"

#include <string.h>

enum {
    MAX_PROBES = 24, /* alterations that are tried on a test, to find those that break it */
    MAX_BREAKERS = 5,
    /* A true mend may hide one, by going round the code that it lies in. */
    HIDDEN_BREAKERS = 2
};

typedef struct {
    const Experiments *made;
    const Candidates *candidates;
    Subjects *subjects;
    Map responses; /* by experiment and passing test: 1 + its ResponseKind */
} Controls;

/* `second` may be NULL. */
static ResponseKind try_together(const Controls *controls, uint32_t test, const Experiment *first,
                                 const Experiment *second)
{
    Patches patches = candidates_patches(controls->candidates, first->candidate),
            more =
                second ? candidates_patches(controls->candidates, second->candidate) : (Patches){0};
    VEC_EACH (patch, more)
        VEC_PUSH(patches, *patch);
    ResponseKind response = subject_try(controls->subjects, test, &patches).kind;
    free(patches.items);
    free(more.items);
    return response;
}

static bool lie_apart(const Localization *localization, const Experiment *a, const Experiment *b)
{
    const Place *here = line_place(localization, a->candidate->line),
                *there = line_place(localization, b->candidate->line);
    return here->file != there->file || !here->function || !there->function ||
           strcmp(here->function, there->function) != 0;
}

static bool breaks(Controls *controls, const Experiment *other, uint32_t test)
{
    if (!map_get(&controls->responses, (uintptr_t)other, test))
        map_put(&controls->responses, (uintptr_t)other, test,
                1 + try_together(controls, test, other, NULL));
    return map_get(&controls->responses, (uintptr_t)other, test) == 1 + RESPONSE_WORSE;
}

/* A test that prints nothing does not show what makes it worse, so any alteration may. */
static bool may_break(const Controls *controls, const Experiment *mend, const Experiment *other)
{
    const Localization *localization = controls->candidates->localization;
    if (!lie_apart(localization, mend, other))
        return false;
    bool is_silent = subject_is_silent(controls->subjects, other->test);
    if (mend->unbroken != NO_ID)
        return ids_include(
                   &localization->spectra.of[SUSPECT_LINE].items[other->candidate->line].tests,
                   mend->unbroken) &&
               (other->response.kind == RESPONSE_WORSE ||
                (is_silent && other->response.kind == RESPONSE_SAME));
    return other->test == mend->test &&
           (is_silent ? other->response.kind == RESPONSE_SAME : other->response.added > 0);
}

/* A passing test is the better judge: the mend hardly changes what that runs. */
static bool hides_failures(Controls *controls, const Experiment *mend)
{
    bool has_passing = mend->unbroken != NO_ID,
         is_blind = !has_passing && subject_is_silent(controls->subjects, mend->test);
    uint32_t test = has_passing ? mend->unbroken : mend->test;
    size_t probes = 0, hidden = 0, shown = 0;
    VEC_EACH (other, *controls->made) {
        if (probes == MAX_PROBES ||
            (is_blind ? shown > 0 : hidden + shown == MAX_BREAKERS || hidden == HIDDEN_BREAKERS))
            break;
        if (!may_break(controls, mend, other))
            continue;
        probes++;
        ResponseKind response = !has_passing || breaks(controls, other, test)
                                    ? try_together(controls, test, mend, other)
                                    : RESPONSE_NONE;
        if (has_passing ? response == RESPONSE_SAME : response >= mend->response.kind)
            hidden++;
        else
            shown += response != RESPONSE_NONE && response != RESPONSE_WRECKED;
    }
    return hidden >= HIDDEN_BREAKERS && !(is_blind && shown > 0);
}

void controls_run(Experiments *made, const Candidates *candidates, Subjects *subjects)
{
    Controls controls = {made, candidates, subjects, {0}};
    VEC_EACH (experiment, *made) {
        if (experiment->response.kind >= RESPONSE_BETTER && hides_failures(&controls, experiment)) {
            experiment->finding.disables_check = true;
            experiment->finding.strength = 0;
        }
    }
    map_free(&controls.responses);
}
