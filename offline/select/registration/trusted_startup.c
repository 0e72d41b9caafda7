#include "offline/select/registration/trusted_startup.h"

#include <string.h>

#include "offline/select/diff/moved_lines.h"
#include "offline/select/diff/pointer_pairs.h"
#include "offline/select/diff/walk.h"
#include "offline/select/registration/known_names.h"
#include "offline/select/registration/registration.h"

static void add_uses(Lockstep *lockstep, const MatchedUses *uses)
{
    moved_lines_note(lockstep, uses->moved_line, 0);
    VEC_EACH (use, *uses) {
        if (!ranges_has(&lockstep->coverage->code, use->event))
            continue;
        if (use->is_callee)
            walk_enter(lockstep, use->reference.value);
        else
            walk_reference(lockstep, use->reference);
    }
}

static void count_as_unread(Lockstep *lockstep, const Ranges *unread)
{
    Ranges read = {0};
    VEC_EACH (range, lockstep->initial)
        for (Range window = *range, part; ranges_next_outside(unread, &window, &part);)
            VEC_PUSH(read, part);
    free(lockstep->initial.items);
    lockstep->initial = read;
}

static bool has_run(const Registration *registration, const Coverage *coverage, uint32_t target)
{
    return ranges_has(&coverage->code, registration->older.targets.items[target].range.start);
}

static bool has_run_any(const Registration *registration, const Coverage *coverage,
                        const Ids *targets)
{
    VEC_EACH (target, *targets)
        if (has_run(registration, coverage, *target))
            return true;
    return false;
}

bool trusted_startup_sees_case(BuildPair *pair, const Coverage *coverage)
{
    const Registration *registration = build_pair_registration(pair);
    return has_run_any(registration, coverage, &registration->bodies);
}

static bool has_run_case(const Lockstep *lockstep)
{
    for (const Lockstep *peer = lockstep->peers; peer < lockstep->peers + lockstep->peer_count;
         peer++)
        if (trusted_startup_sees_case(peer->pair, peer->coverage))
            return true;
    return false;
}

static void enter_by_name(Lockstep *lockstep, const Registration *registration, uint32_t target)
{
    AddressPair at = {registration->older.targets.items[target].range.start,
                      registration_namesake(registration, target)};
    if (at.newer)
        walk_enter(lockstep, at);
    else if (has_run(registration, lockstep->coverage, target))
        lockstep_report(lockstep, REASON_CODE_UNPAIRED, at.older, 0);
}

/* For Prefix/Suite.Name/2 the macro's functions begin with gtest_PrefixSuite_Eval. The caller frees
 * that. */
static char *generator_stem(const char *case_name)
{
    int suite_end = (int)strcspn(case_name, "."), prefix_end = (int)strcspn(case_name, "/.");
    int suite = prefix_end < suite_end ? prefix_end + 1 : suite_end;
    return format_text("gtest_%.*s%.*s_Eval", prefix_end, case_name, suite_end - suite,
                       case_name + suite);
}

/* Tells whether there were any. */
static bool enter_generators(Lockstep *lockstep, const Registration *registration, const char *stem)
{
    bool is_any = false;
    VEC_EACH (found, registration->old_cases) {
        VEC_EACH (generator, found->generators) {
            if (!strstr(registration->older.targets.items[*generator].name, stem))
                continue;
            enter_by_name(lockstep, registration, *generator);
            is_any = true;
        }
    }
    return is_any;
}

static void add_generators(Lockstep *lockstep, const Registration *registration)
{
    char *stem =
        generator_stem(lockstep->asked.googletest_name ? lockstep->asked.googletest_name : "");
    if (!enter_generators(lockstep, registration, stem))
        enter_generators(lockstep, registration, "");
    free(stem);
}

static bool has_new_intruder(const Lockstep *lockstep, const Registration *registration,
                             const Case *own)
{
    if (!lockstep->asked.googletest_name || own->fixture == NO_ID)
        return false;
    const char *fixture = registration->older.targets.items[own->fixture].name;
    char *suite = format_text("%.*s", (int)strcspn(lockstep->asked.googletest_name, "."),
                              lockstep->asked.googletest_name);
    bool has = cases_count_intruders(&registration->new_cases, suite, fixture) >
               cases_count_intruders(&registration->old_cases, suite, fixture);
    free(suite);
    return has;
}

static void add_own_statements(Lockstep *lockstep, Registration *registration)
{
    VEC_EACH (found, registration->old_cases) {
        if (!has_run_any(registration, lockstep->coverage, &found->bodies))
            continue;
        const CaseMatch *match =
            registration_match(registration, found - registration->old_cases.items);
        if (!match->is_same || has_new_intruder(lockstep, registration, found)) {
            reasons_add_subject(lockstep->reasons, REASON_OWN_REGISTRATION_CHANGED, lockstep->path);
            return;
        }
        add_uses(lockstep, &match->uses);
        VEC_EACH (factory, found->factories) {
            const char *name = registration->older.targets.items[*factory].name;
            if (!name_is(NAME_TAKES_PARAMETER, name))
                continue;
            enter_by_name(lockstep, registration, *factory);
            if (!lockstep->keeps_parameter || !name_takes_printable_parameter(name))
                add_generators(lockstep, registration);
        }
    }
}

bool trusted_startup_add(Lockstep *lockstep)
{
    Registration *registration = build_pair_registration(lockstep->pair);
    const char *name = lockstep->asked.unconfirmed_name;
    if (!registration->is_only_change ||
        (name && !(cases_have_only(&registration->old_cases, name) &&
                   cases_have_only(&registration->new_cases, name))) ||
        !has_run_case(lockstep))
        return false;
    lockstep->unchecked_code = &registration->unchecked_code;
    lockstep->replaced_functions = &registration->builders;
    count_as_unread(lockstep, &registration->type_names);
    VEC_EACH (at, registration->constructors)
        walk_link(lockstep, *at);
    add_uses(lockstep, &registration->users_uses);
    add_own_statements(lockstep, registration);
    VEC_EACH (at, registration->namesakes) {
        if (section_is_code(image_section_at(lockstep->pair->older.image, at->older)))
            walk_enter(lockstep, *at);
        else
            pointer_pairs_add(lockstep, (PointerPair){.at = *at, .origin = PAIR_GIVEN});
    }
    VEC_EACH (range, registration->unchecked_data)
        pointer_pairs_overlook(lockstep, *range);
    return true;
}
