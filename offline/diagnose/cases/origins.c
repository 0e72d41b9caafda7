#include "offline/diagnose/cases/origins.h"

#include <string.h>

#include "offline/binary/effect.h"
#include "offline/diagnose/runs/variables.h"

enum {
    MAX_FOLLOWED_SITES = 256,
    MAX_BRANCHES = 4
};

typedef enum {
    UNSEEN,
    ON_PATH,
    DONE
} Progress;

typedef struct {
    const Timeline *timeline;
    Map progress; /* by site */
    Ids zeros, others;
    bool has_increment, has_cycle;
} Search;

/* In a harness that is not known as test code, these still give the verdict away. */
static bool names_a_verdict(const char *name)
{
    return name && (strcasestr(name, "fail") || strcasestr(name, "errors"));
}

static bool may_follow(const Timeline *timeline, SiteId use, uint32_t pair)
{
    const FailingRun *failing = timeline->failing;
    SiteId definition = failing->definitions[pair];
    uint32_t position = block_runs_latest(&timeline->runs, definition, NO_ID);
    return position != NO_ID &&
           (!timeline_is_work(timeline, position) ||
            failing_site(failing, definition)->line == failing_site(failing, use)->line ||
            names_a_verdict(pair_variable(&failing->run->inspection, failing_pair(failing, pair))));
}

static bool is_increment(const Effect *effect)
{
    return (effect->operation == OPERATION_ADD && effect->from.kind == OPERAND_CONSTANT) ||
           (effect->operation == OPERATION_ADDRESS && effect->index == NO_REGISTER &&
            effect->displacement == 1);
}

static bool is_operand(const Effect *effect, const Pair *pair)
{
    bool is_address = effect->reads_memory || effect->writes_memory;
    int reg = (int)pair->where;
    return pair->storage != RTS_STORAGE_REGISTER || !is_address ||
           (reg != effect->base && reg != effect->index);
}

static void follow(Search *search, SiteId id, bool is_verdict);

static void follow_inputs(Search *search, SiteId id, const Effect *effect, bool is_verdict)
{
    const FailingRun *failing = search->timeline->failing;
    LIST_EACH (pair, failing->pairs_by_use, id)
        if (is_operand(effect, failing_pair(failing, *pair)) &&
            may_follow(search->timeline, id, *pair))
            follow(search, failing->definitions[*pair], is_verdict);
}

static void follow(Search *search, SiteId id, bool is_verdict)
{
    const FailingRun *failing = search->timeline->failing;
    Progress progress = map_get(&search->progress, id, 0);
    search->has_cycle |= progress == ON_PATH;
    if (progress != UNSEEN || search->progress.used >= MAX_FOLLOWED_SITES)
        return;
    map_put(&search->progress, id, 0, ON_PATH);
    Effect effect = site_effect(failing_site(failing, id));
    bool has_constant = effect.from.kind == OPERAND_CONSTANT;
    bool is_constant = has_constant && effect.operation == OPERATION_COPY;
    const BasicBlock *block = failing_block_of(failing, id);
    /* An unconditional constant is an initial value, unless a helper raises a global flag. */
    bool raises_flag = effect.writes_memory && effect.base == NO_REGISTER && effect.constant;
    if (is_verdict && is_constant && (raises_flag || (block && !block->depends_on_entry))) {
        VEC_PUSH(*(effect.constant == 0 ? &search->zeros : &search->others), id);
    } else if (is_verdict && is_increment(&effect)) {
        VEC_PUSH(search->others, id);
        search->has_increment = true;
        follow_inputs(search, id, &effect, true);
    } else if (effect.flow != FLOW_CALL && effect.flow != FLOW_INDIRECT_CALL) {
        bool tests_zero = has_constant && effect.constant == 0;
        follow_inputs(search, id, &effect,
                      is_verdict && (effect.operation != OPERATION_COMPARE || tests_zero));
    }
    map_put(&search->progress, id, 0, DONE);
}

static void follow_controllers(Search *search, SiteId id)
{
    Ids branches = {0};
    failing_list_controllers(search->timeline->failing, id, &branches);
    VEC_EACH (branch, branches)
        follow(search, *branch, true);
    free(branches.items);
}

static size_t times_of(const Timeline *timeline, const Ids *sites)
{
    size_t times = 0;
    VEC_EACH (site, *sites)
        times += block_runs_times(&timeline->runs, *site);
    return times;
}

/* One that runs before any work is a setting, and no verdict. */
static void drop_settings(const Timeline *timeline, Ids *sites)
{
    size_t kept = 0;
    VEC_EACH (site, *sites)
        if (timeline_calls_before(timeline, block_runs_latest(&timeline->runs, *site, NO_ID)) > 0)
            sites->items[kept++] = *site;
    sites->count = kept;
}

/* Zero may mean "failed" or "passed". Failure is what happened `times` times, or else the rarer. */
static Ids *choose(Search *search, size_t times)
{
    drop_settings(search->timeline, &search->zeros);
    drop_settings(search->timeline, &search->others);
    size_t zeros = times_of(search->timeline, &search->zeros),
           others = times_of(search->timeline, &search->others);
    if (times > 1)
        return others == times ? &search->others : zeros == times ? &search->zeros : NULL;
    if (zeros + others == 0)
        return NULL;
    return others && (others <= zeros || !zeros || search->has_increment) ? &search->others
                                                                          : &search->zeros;
}

/* Only the last `failed = 1` reaches the exit status, but the earlier ones were failures too. */
static void add_twins(const Timeline *timeline, SiteId id, Ids *sites)
{
    const FailingRun *failing = timeline->failing;
    const Site *site = failing_site(failing, id);
    Effect store = site_effect(site);
    if (!store.writes_memory || store.operation != OPERATION_COPY || store.index != NO_REGISTER)
        return;
    const FunctionRange *function = image_function_at(site_image(site), site->address);
    for (SiteId other = 1; other < failing->site_count; other++) {
        const Site *twin = failing_site(failing, other);
        bool is_near = store.base == NO_REGISTER || (function && twin->address >= function->start &&
                                                     twin->address < function->end);
        if (twin->build != site->build || !is_near || twin->flow != FLOW_NEXT ||
            !lists_count(&timeline->runs.blocks_of_site, other))
            continue;
        Effect effect = site_effect(twin);
        const BasicBlock *block =
            effect.writes_memory && effect.operation == OPERATION_COPY &&
                    effect.from.kind == OPERAND_CONSTANT && effect.constant == store.constant &&
                    effect.base == store.base && effect.displacement == store.displacement
                ? failing_block_of(failing, other)
                : NULL;
        if (block && !block->depends_on_entry)
            VEC_PUSH(*sites, other);
    }
    ids_normalise(sites);
}

Origins origins_of_status(const Timeline *timeline, SiteId site)
{
    Origins origins = {0};
    Search search = {.timeline = timeline};
    Effect effect = site_effect(failing_site(timeline->failing, site));
    if (effect.flow == FLOW_NEXT)
        follow(&search, site, true);
    else
        follow_inputs(&search, site, &(Effect){0}, true);
    bool is_counted = false;
    for (unsigned branches = 0; branches < MAX_BRANCHES; branches++) {
        size_t times = times_of(timeline, &origins.sites);
        Ids *found = choose(&search, times);
        origins.is_summed = !found && times <= 1 && search.has_cycle && !is_counted;
        if (!found)
            break;
        origins.sites.count = 0;
        VEC_EACH (origin, *found)
            VEC_PUSH(origins.sites, *origin);
        add_twins(timeline, origins.sites.items[0], &origins.sites);
        search.zeros.count = search.others.count = 0;
        is_counted |= search.has_increment;
        search.has_increment = search.has_cycle = false;
        VEC_EACH (origin, origins.sites)
            follow_controllers(&search, *origin);
    }
    free(search.zeros.items);
    free(search.others.items);
    map_free(&search.progress);
    return origins;
}
