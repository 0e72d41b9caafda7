#include "offline/select/registration/registration.h"

#include "offline/select/registration/known_names.h"

uint64_t registration_namesake(const Registration *registration, uint32_t target)
{
    const Symbol *label = registration->older.targets.items[target].label;
    const Symbol *namesake =
        label ? layout_namesake(binary_layout(registration->older.targets.binary), label,
                                binary_layout(registration->newer.targets.binary))
              : NULL;
    return namesake ? namesake->start : 0;
}

static const Initialiser *next_with_users_code(const Startup *startup, size_t *index)
{
    while (*index < startup->initialisers.count) {
        const Initialiser *next = &startup->initialisers.items[(*index)++];
        if (!next->registers || next->has_users_code)
            return next;
    }
    return NULL;
}

static EventSet users_events(const Startup *startup, const Initialiser *initialiser)
{
    return (EventSet){startup->targets.binary,
                      &initialiser->events,
                      initialiser->groups,
                      GROUP_USERS,
                      GROUP_USERS,
                      {0}};
}

static bool pair_users_code(Registration *registration)
{
    for (size_t old_index = 0, new_index = 0;;) {
        const Initialiser *a = next_with_users_code(&registration->older, &old_index),
                          *b = next_with_users_code(&registration->newer, &new_index);
        if (!a || !b || a->registers != b->registers || a->is_called != b->is_called)
            return !a && !b;
        EventSet before = users_events(&registration->older, a),
                 after = users_events(&registration->newer, b);
        if (!a->registers)
            VEC_PUSH(registration->constructors, (AddressPair){a->start, b->start});
        else if (!events_match(&before, &after, &registration->users_uses))
            return false;
        if (a->is_called)
            map_put(&registration->builders, a->start, 0, b->start);
    }
}

typedef struct {
    uint32_t target;
    bool is_called;
} Lead;

typedef VEC(Lead) Leads;

static void add_leads(Leads *leads, Map *seen, Uses uses)
{
    VEC_EACH (id, uses.called)
        if (map_add(seen, *id, true))
            VEC_PUSH(*leads, (Lead){*id, true});
    VEC_EACH (id, uses.taken)
        if (map_add(seen, *id, false))
            VEC_PUSH(*leads, (Lead){*id, false});
}

/* A case's own function never is, whatever its name, nor is any other of the user's that the
 * framework is to call. */
static bool is_part_of_registering(Targets *targets, Lead lead)
{
    Target target = targets->items[lead.target];
    if (target.sort != TARGET_IS_FUNCTION)
        return target.sort == TARGET_IS_CONSTANT ||
               !targets_have_effect(targets, (Uses){.taken = {&lead.target, 1, 1}});
    bool is_handed_over = !name_is(NAME_BODY, target.name) &&
                          (name_is_library(target.name) || name_is(NAME_GENERATOR, target.name));
    return (lead.is_called || is_handed_over) && !target_is_framework(&target) &&
           !target_has_effect(targets, lead.target);
}

/* In unoptimised code, each of Check's tests has a variable that points to it. */
static bool holds_check_test(Targets *targets, uint32_t id)
{
    Uses uses = targets_uses(targets, id);
    return targets->items[id].sort == TARGET_IS_VARIABLE && uses.taken.count == 1 &&
           name_is(NAME_CHECK_TEST, targets->items[uses.taken.items[0]].name);
}

static void follow_statements(Registration *registration)
{
    Targets *targets = &registration->older.targets;
    Leads leads = {0};
    Map seen = {0};
    VEC_EACH (statement, registration->older.statements)
        add_leads(&leads, &seen, statement->uses);
    for (size_t i = 0; i < leads.count; i++) {
        uint32_t id = leads.items[i].target;
        Target target = targets->items[id];
        if (target.sort == TARGET_IS_IMPORT)
            continue;
        if (is_part_of_registering(targets, leads.items[i]) ||
            (target.sort == TARGET_IS_VARIABLE && holds_check_test(targets, id))) {
            ranges_add(target.sort == TARGET_IS_FUNCTION ? &registration->unchecked_code
                                                         : &registration->unchecked_data,
                       target.range.start, target.range.end);
            add_leads(&leads, &seen, targets_uses(targets, id));
            continue;
        }
        uint64_t namesake = !target.name || name_is_numbered(target.name)
                                ? 0
                                : registration_namesake(registration, id);
        if (namesake)
            VEC_PUSH(registration->namesakes, (AddressPair){target.range.start, namesake});
    }
    free(leads.items);
    map_free(&seen);
}

static void list_unchecked(Registration *registration)
{
    const Startup *older = &registration->older;
    follow_statements(registration);
    VEC_EACH (initialiser, older->initialisers)
        VEC_EACH (block, initialiser->events.graph)
            VEC_PUSH(registration->unchecked_code, block->code);
    VEC_EACH (range, older->idle_code)
        VEC_PUSH(registration->unchecked_code, *range);
    VEC_EACH (range, older->idle_data)
        VEC_PUSH(registration->unchecked_data, *range);
    ranges_normalise(&registration->unchecked_code);
    const Layout *layout = binary_layout(older->targets.binary);
    VEC_EACH (object, layout->objects)
        if (name_is_numbered(object->name) && layout_has_type_name(layout, object->start))
            ranges_add(&registration->type_names, object->start, object->end);
    ranges_normalise(&registration->type_names);
}

static void list_bodies(Registration *registration)
{
    VEC_EACH (found, registration->old_cases)
        VEC_EACH (body, found->bodies)
            VEC_PUSH(registration->bodies, *body);
    VEC_EACH (taken, registration->older.users_taken)
        if (name_is(NAME_BODY, registration->older.targets.items[*taken].name))
            VEC_PUSH(registration->bodies, *taken);
}

Registration *registration_new(Binary *older, Binary *newer)
{
    Registration *registration = allocate(1, sizeof *registration);
    registration->is_only_change =
        older->image.symbols.count > 0 && newer->image.symbols.count > 0 &&
        startup_analyse(&registration->older, older) && registration->older.statements.count > 0 &&
        startup_analyse(&registration->newer, newer) && pair_users_code(registration);
    if (registration->is_only_change) {
        registration->old_cases = cases_find(&registration->older);
        registration->new_cases = cases_find(&registration->newer);
        registration->matches = allocate(registration->old_cases.count, sizeof(CaseMatch));
        list_unchecked(registration);
        list_bodies(registration);
    }
    return registration;
}

const CaseMatch *registration_match(Registration *registration, uint32_t statement)
{
    CaseMatch *match = &registration->matches[statement];
    if (!match->is_known)
        match->is_same = cases_match(&registration->old_cases, statement, &registration->new_cases,
                                     &match->uses);
    match->is_known = true;
    return match;
}

void registration_free(Registration *registration)
{
    if (!registration)
        return;
    for (size_t i = 0; i < registration->old_cases.count; i++)
        free(registration->matches[i].uses.items);
    cases_free(&registration->old_cases);
    cases_free(&registration->new_cases);
    startup_free(&registration->older);
    startup_free(&registration->newer);
    map_free(&registration->builders);
    void *arrays[] = {registration->matches,
                      registration->constructors.items,
                      registration->users_uses.items,
                      registration->namesakes.items,
                      registration->unchecked_code.items,
                      registration->unchecked_data.items,
                      registration->bodies.items,
                      registration->type_names.items};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
    free(registration);
}
