#include "offline/diagnose/cases/timeline.h"

#include <string.h>

enum {
    /* Shorter stretches are joined, when they stand for calls. */
    MIN_STRETCH_ENTRIES = 256,
    MIN_STRETCHES = 32
};

/* Of a block, by the greatest among its lines. */
typedef enum {
    CODE_FOREIGN,
    CODE_MAIN,
    CODE_TEST,
    CODE_PRODUCT
} CodeKind;

static void index_blocks(Timeline *timeline)
{
    const Outline *outline = &timeline->outline;
    Listings positions = {0};
    for (uint32_t i = 0; i < outline->entries.count; i++)
        VEC_PUSH(positions, (Listing){outline->entries.items[i].block, i});
    timeline->runs = block_runs_make(timeline->failing, outline->blocks.items,
                                     outline->blocks.count, &positions);
}

static CodeKind kind_of_line(const SourceLine *line)
{
    if (!line->is_in_scope)
        return CODE_FOREIGN;
    if (line->place.function && strcmp(line->place.function, "main") == 0)
        return line->is_test_code ? CODE_TEST : CODE_MAIN;
    return line->is_test_code ? CODE_TEST : CODE_PRODUCT;
}

/* By block. The caller frees it. */
static uint8_t *find_kinds(const Timeline *timeline)
{
    const SiteTable *site_table = timeline->failing->site_table;
    uint8_t *kinds = allocate(timeline->outline.blocks.count, 1);
    for (uint32_t block = 0; block < timeline->outline.blocks.count; block++)
        LIST_EACH (site, timeline->runs.sites_of_block, block)
            kinds[block] = greater(
                kinds[block],
                kind_of_line(&site_table->lines.items[site_table->sites.items[*site].line]));
    return kinds;
}

static Role role_of(CodeKind kind, Role caller)
{
    if (kind == CODE_FOREIGN || caller == ROLE_TESTED_WORK)
        return caller;
    if (kind == CODE_PRODUCT)
        return caller == ROLE_TEST ? ROLE_TESTED_WORK : ROLE_WORK;
    return kind == CODE_TEST ? ROLE_TEST : ROLE_ROOT;
}

/* The frames of a thread, as runs of depths with one role. The outline may skip some. */
typedef struct {
    uint16_t depth;
    Role role;
} Level;

typedef VEC(Level) Levels;

static void find_roles(Timeline *timeline)
{
    uint8_t *kinds = find_kinds(timeline);
    Levels threads[UINT8_MAX + 1] = {0};
    timeline->roles = allocate(timeline->outline.entries.count, 1);
    VEC_EACH (entry, timeline->outline.entries) {
        Levels *stack = &threads[entry->thread];
        while (stack->count > 0 && stack->items[stack->count - 1].depth >= entry->depth)
            stack->count--;
        Role role = role_of(kinds[entry->block],
                            stack->count ? stack->items[stack->count - 1].role : ROLE_ROOT);
        VEC_PUSH(*stack, (Level){entry->depth, role});
        timeline->roles[entry - timeline->outline.entries.items] = role;
    }
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        free(threads[i].items);
    free(kinds);
}

/* Work that goes on after a callback to test code has returned is still the same call. */
static void find_calls(Timeline *timeline)
{
    uint32_t end = 0;
    for (uint32_t at = 0; at < timeline->outline.entries.count; at++) {
        if (!timeline_is_work(timeline, at))
            continue;
        const OutlineEntry *entry = timeline_entry(timeline, at);
        if (end > 0 && (end == at || entry->depth < entry[-1].depth))
            timeline->calls.items[timeline->calls.count - 1].end = at + 1;
        else
            VEC_PUSH(timeline->calls, (Call){end, at, at + 1});
        end = at + 1;
    }
}

bool timeline_open(Timeline *timeline, const FailingRun *failing, RecordedProcess *process)
{
    *timeline = (Timeline){.failing = failing};
    if (!outline_load(process, &timeline->outline, &(Error){0}) ||
        timeline->outline.entries.count == 0)
        return false;
    index_blocks(timeline);
    find_roles(timeline);
    find_calls(timeline);
    return true;
}

void timeline_close(Timeline *timeline)
{
    outline_free(&timeline->outline);
    block_runs_free(&timeline->runs);
    free(timeline->roles);
    free(timeline->calls.items);
}

uint32_t timeline_calls_before(const Timeline *timeline, uint32_t position)
{
    uint32_t low = 0, high = timeline->calls.count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (timeline->calls.items[middle].work < position)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void timeline_split_long_call(Timeline *timeline, uint32_t position)
{
    uint32_t before = timeline_calls_before(timeline, position);
    Call whole = before ? timeline->calls.items[before - 1] : (Call){0};
    uint32_t length = whole.end - whole.work;
    if (position > whole.end || length <= timeline->outline.entries.count / 2 ||
        length < MIN_STRETCHES * MIN_STRETCH_ENTRIES)
        return;
    __typeof__(timeline->calls) calls = {0};
    for (uint32_t i = 0; i < timeline->calls.count; i++) {
        Call call = timeline->calls.items[i];
        for (uint32_t at = call.work; i == before - 1 && at < whole.end; at++) {
            if (at - call.work < MIN_STRETCH_ENTRIES ||
                !(timeline_entry(timeline, at)->flags & RTS_OUTLINE_CUT))
                continue;
            VEC_PUSH(calls, (Call){call.first, call.work, at});
            call.first = call.work = at;
        }
        VEC_PUSH(calls, call);
    }
    free(timeline->calls.items);
    timeline->calls = calls;
    timeline->has_split_call = true;
}
