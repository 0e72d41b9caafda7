#include "offline/select/registration/cases.h"

#include <ctype.h>
#include <string.h>

#include "offline/base/hash.h"
#include "offline/binary/source_text.h"
#include "offline/select/registration/known_names.h"

typedef struct {
    Targets *targets;
    Case *found;
    Map seen;
} Search;

/* What the search has come through. */
typedef enum {
    FROM_STATEMENT,
    FROM_CHECK_TEST,
    FROM_SUITE /* GoogleTest's loop over a suite, into which any of its cases may be inlined */
} Approach;

/* For a function whose address is taken; NULL if it is of no interest. */
static Ids *list_for(Case *found, const char *name, Approach approach)
{
    if (name_is(NAME_HOOK, name))
        return strstr(name, "N7testing4Test") ? NULL : &found->hooks;
    if (approach == FROM_SUITE)
        return NULL;
    return approach == FROM_CHECK_TEST || name_is(NAME_BODY, name) ? &found->bodies
           : name_is(NAME_GENERATOR, name)                         ? &found->generators
           : name_is(NAME_FACTORY, name)                           ? &found->factories
                                                                   : NULL;
}

static void search_uses(Search *search, Uses uses, Approach approach);

static void search_target(Search *search, uint32_t id, bool is_called, Approach approach)
{
    Target target = search->targets->items[id];
    Case *found = search->found;
    if (!map_add(&search->seen, id, 2U * approach + is_called))
        return;
    if (name_is(NAME_FIXTURE, target.name) && found->fixture == NO_ID)
        found->fixture = id;
    if (name_is(NAME_CHECK_TEST, target.name) || name_is(NAME_SUITE_LOOP, target.name)) {
        approach = target.sort == TARGET_IS_FUNCTION ? FROM_SUITE : FROM_CHECK_TEST;
    } else if (target.sort == TARGET_IS_FUNCTION && !is_called) {
        Ids *list = list_for(found, target.name, approach);
        if (list)
            VEC_PUSH(*list, id);
        if (list != &found->factories)
            return;
    }
    if (!target_is_framework(&target) &&
        (target.sort != TARGET_IS_VARIABLE || !name_is_library(target.name)))
        search_uses(search, targets_uses(search->targets, id), approach);
}

static void search_uses(Search *search, Uses uses, Approach approach)
{
    VEC_EACH (id, uses.taken)
        search_target(search, *id, false, approach);
    VEC_EACH (id, uses.called)
        search_target(search, *id, true, approach);
}

static bool is_googles(const Case *found)
{
    return found->factories.count > 0;
}

/* The strings that the statement itself names, in any order. */
static uint64_t hash_texts(const Statement *statement)
{
    uint64_t hash = 1;
    VEC_EACH (text, statement->texts)
        hash += is_source_file_name(*text) ? 0 : hash_text(*text).low;
    return hash;
}

Cases cases_find(Startup *startup)
{
    Cases cases = {.startup = startup};
    VEC_EACH (statement, startup->statements) {
        Case found = {.fixture = NO_ID};
        Search search = {.targets = &startup->targets, .found = &found};
        search_uses(&search, statement->uses, FROM_STATEMENT);
        map_free(&search.seen);
        if (found.bodies.count > 0)
            found.key =
                is_googles(&found)
                    ? layout_name_key(startup->targets.items[found.bodies.items[0]].name).low
                    : hash_texts(statement);
        VEC_PUSH(cases, found);
    }
    return cases;
}

void cases_free(Cases *cases)
{
    VEC_EACH (found, *cases) {
        free(found->bodies.items);
        free(found->hooks.items);
        free(found->factories.items);
        free(found->generators.items);
    }
    free(cases->items);
}

/* Statements with one key pair off in their order, if there are as many. */
static uint32_t counterpart(const Cases *older, uint32_t statement, const Cases *newer)
{
    uint64_t key = older->items[statement].key;
    size_t rank = 0, old_count = 0, new_count = 0;
    uint32_t found = NO_ID;
    for (uint32_t i = 0; i < older->count; i++) {
        rank = i == statement ? old_count : rank;
        old_count += older->items[i].key == key;
    }
    for (uint32_t i = 0; i < newer->count; i++)
        if (newer->items[i].key == key && new_count++ == rank)
            found = i;
    return old_count == new_count ? found : NO_ID;
}

/* A type may have been added at the end of a typed suite's list, or dropped there. */
static bool start_alike(const Cases *older, const Ids *before, const Cases *newer, const Ids *after)
{
    for (size_t i = 0; i < lesser(before->count, after->count); i++)
        if (!rts_same_hash(layout_name_key(older->startup->targets.items[before->items[i]].name),
                           layout_name_key(newer->startup->targets.items[after->items[i]].name)))
            return false;
    return true;
}

static bool names_match(const Cases *older, const Case *a, const Cases *newer, const Case *b)
{
    return start_alike(older, &a->bodies, newer, &b->bodies) &&
           start_alike(older, &a->hooks, newer, &b->hooks) &&
           (a->hooks.count == b->hooks.count ||
            a->hooks.count * b->bodies.count == b->hooks.count * a->bodies.count);
}

/* A call about a TCase may depend on the code around it. */
static EventSet events_of(const Cases *cases, uint32_t id)
{
    const Statement *statement = &cases->startup->statements.items[id];
    const Initialiser *initialiser = &cases->startup->initialisers.items[statement->initialiser];
    return (EventSet){cases->startup->targets.binary,
                      &initialiser->events,
                      initialiser->groups,
                      id,
                      initialiser->is_called ? GROUP_USERS : id,
                      statement->place};
}

static bool statements_match(const Cases *older, uint32_t before, const Cases *newer,
                             uint32_t after, MatchedUses *uses)
{
    if (before == NO_ID || after == NO_ID)
        return before == after;
    EventSet a = events_of(older, before), b = events_of(newer, after);
    return events_match(&a, &b, uses);
}

bool cases_match(const Cases *older, uint32_t statement, const Cases *newer, MatchedUses *uses)
{
    uint32_t other = counterpart(older, statement, newer);
    if (other == NO_ID)
        return false;
    if (is_googles(&older->items[statement]))
        return names_match(older, &older->items[statement], newer, &newer->items[other]);
    return statements_match(older, statement, newer, other, uses) &&
           statements_match(older, older->startup->statements.items[statement].suite, newer,
                            newer->startup->statements.items[other].suite, uses);
}

bool cases_have_only(const Cases *cases, const char *name)
{
    size_t count = 0;
    for (size_t i = 0; i < cases->count; i++)
        VEC_EACH (text, cases->startup->statements.items[i].texts)
            if (strcasecmp(*text, name) == 0 && (cases->items[i].bodies.count == 0 || ++count > 1))
                return false;
    return count == 1;
}

/* The class of Suite.Name is Suite_Name_Test, and its length comes before that. */
static bool names_class_of(const char *mangled, const char *suite)
{
    for (const char *at = mangled; (at = strstr(at + 1, suite));)
        if (isdigit((unsigned char)at[-1]) && at[strlen(suite)] == '_')
            return true;
    return false;
}

size_t cases_count_intruders(const Cases *cases, const char *suite, const char *fixture)
{
    const Target *targets = cases->startup->targets.items;
    uint32_t own = NO_ID;
    size_t count = 0;
    VEC_EACH (found, *cases) {
        if (found->fixture == NO_ID || found->bodies.count != 1 ||
            !names_class_of(targets[found->bodies.items[0]].name, suite))
            continue;
        if (own == NO_ID && strcmp(targets[found->fixture].name, fixture) == 0)
            own = found->fixture;
        count += found->fixture != own;
    }
    return count;
}
