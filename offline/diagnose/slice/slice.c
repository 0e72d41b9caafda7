#include "offline/diagnose/slice/slice.h"

#include "offline/base/bits.h"

enum {
    /* An exit status is known to be wrong, but most of the output may be right. */
    OUTPUT_HANDICAP = 2,
    /* What may have led to the failure comes after what did, at the same distance. */
    JOINED_HANDICAP = 4,
    MAX_STARTS_OF_SITE = 4096,
    MAX_EXACT_NODES = 1 << 22
};

typedef struct {
    SliceNode node;
    uint32_t distance;
} Start;

typedef VEC(Start) Starts;
typedef VEC(SliceNode) Nodes;

typedef struct {
    Slice *slice;
    CauseFinder finder;
    Dependences dependences;
    Bits *is_reached; /* by step in the first search, and by site in the second */
    Starts exact, joined;
    DependenceList causes;
} Search;

static void start_at(Search *search, SiteId site, bool is_last_only, uint32_t distance)
{
    const Steps *steps = &search->slice->steps;
    /* A history that stops at one failure lacks the ends of the run and of later ones. */
    StepId step =
        is_last_only && steps->history.lacks_end ? NO_ID : steps_latest(steps, site, NO_ID);
    unsigned count = 0;
    for (; step != NO_ID && count < (is_last_only ? 1 : MAX_STARTS_OF_SITE); count++) {
        VEC_PUSH(search->exact, (Start){{{site, step, .pair = NO_ID}, NO_ID}, distance});
        step = steps_latest(steps, site, step);
    }
    if (count == 0 || count == MAX_STARTS_OF_SITE)
        VEC_PUSH(search->joined, (Start){{{site, NO_ID, .pair = NO_ID}, NO_ID}, distance});
}

static void start_at_symptoms(Search *search)
{
    const Symptoms *symptoms = &search->slice->failing->symptoms;
    bool has_exit = symptoms->count > 0 && symptoms->items[0].kind == SYMPTOM_EXIT;
    VEC_EACH (symptom, *symptoms) {
        bool is_output = symptom->kind == SYMPTOM_OUTPUT;
        start_at(search, symptom->site, !is_output && symptom->kind != SYMPTOM_ASSERTION,
                 has_exit && is_output ? OUTPUT_HANDICAP : 0);
    }
}

static void find_starts(Search *search, const FailurePoints *points)
{
    Map known = {0};
    VEC_EACH (point, *points) {
        if (!map_add(&known, point->site, 0))
            continue;
        if (point->site)
            start_at(search, point->site, point->is_last_only, 0);
        else
            start_at_symptoms(search);
    }
    if (points->count == 0)
        start_at_symptoms(search);
    map_free(&known);
}

static size_t reached_index(Dependence cause)
{
    return cause.step == NO_ID ? cause.site : cause.step;
}

static void list_causes(Search *search, Dependence effect)
{
    search->causes.count = 0;
    if (effect.step == NO_ID) {
        dependences_list(&search->dependences, effect.site, &search->causes);
    } else if (search->slice->nodes.count < MAX_EXACT_NODES) {
        causes_find(&search->finder, effect.step, &search->causes);
    } else {
        search->slice->precision = SLICE_OUTRUNS_HISTORY;
        dependences_list(&search->dependences, effect.site, &search->causes);
    }
}

/* Of executions that are equally near, the latest is most likely to matter. */
static void note_line(const Slice *slice, SliceLine *line, uint32_t node, uint32_t distance)
{
    StepId step = slice->nodes.items[node].cause.step;
    if (line->node == NO_ID || (distance == line->distance && step != NO_ID &&
                                step > slice->nodes.items[line->node].cause.step))
        *line = (SliceLine){node, distance};
}

/* Takes in all that is no further away than the nodes in `level`, and lists the rest in `next`. */
static void search_level(Search *search, uint32_t distance, Nodes *level, Nodes *next)
{
    Slice *slice = search->slice;
    const SiteTable *site_table = slice->failing->site_table;
    while (level->count > 0) {
        SliceNode node = level->items[--level->count];
        if (bits_have(search->is_reached, reached_index(node.cause)))
            continue;
        bits_add(search->is_reached, reached_index(node.cause));
        uint32_t index = slice->nodes.count;
        VEC_PUSH(slice->nodes, node);
        LineId line = site_table_line(site_table, node.cause.site);
        if (line)
            note_line(slice, &slice->lines[line], index, distance);
        list_causes(search, node.cause);
        VEC_EACH (cause, search->causes) {
            bool is_step = line && site_table_line(site_table, cause->site) != line;
            if (node.cause.step != NO_ID && cause->step == NO_ID)
                VEC_PUSH(search->joined,
                         (Start){{*cause, index}, distance + is_step + JOINED_HANDICAP});
            else if (!bits_have(search->is_reached, reached_index(*cause)))
                VEC_PUSH(*(is_step ? next : level), (SliceNode){*cause, index});
        }
    }
}

static int nearest_first(const void *left, const void *right)
{
    return compare_numbers(((const Start *)left)->distance, ((const Start *)right)->distance);
}

static void search_from(Search *search, Starts *starts, size_t node_count)
{
    VEC_SORT(*starts, nearest_first);
    search->is_reached = bits_new(node_count);
    Nodes level = {0}, next = {0};
    size_t started = 0;
    for (uint32_t distance = 0; started < starts->count || level.count > 0; distance++) {
        for (; started < starts->count && starts->items[started].distance == distance; started++)
            VEC_PUSH(level, starts->items[started].node);
        search_level(search, distance, &level, &next);
        Nodes emptied = level;
        level = next;
        next = emptied;
    }
    free(level.items);
    free(next.items);
    free(search->is_reached);
}

void slice_find(Slice *slice, const FailingRun *failing, const FailurePoints *points)
{
    *slice = (Slice){.failing = failing};
    steps_open(&slice->steps, failing, points->count ? points->items[0].process : NULL);
    Search search = {.slice = slice};
    dependences_find(&search.dependences, failing);
    cause_finder_init(&search.finder, &slice->steps, &search.dependences);
    slice->line_count = failing->site_table->lines.count;
    slice->lines = allocate(slice->line_count, sizeof *slice->lines);
    for (size_t i = 0; i < slice->line_count; i++)
        slice->lines[i].node = NO_ID;
    find_starts(&search, points);
    search_from(&search, &search.exact, steps_limit(&slice->steps));
    slice->precision = slice->steps.history.visits.count == 0 ? SLICE_JOINED
                       : search.joined.count > 0              ? SLICE_OUTRUNS_HISTORY
                                                              : SLICE_EXACT;
    search_from(&search, &search.joined, failing->site_count);
    cause_finder_free(&search.finder);
    dependences_free(&search.dependences);
    free(search.exact.items);
    free(search.joined.items);
    free(search.causes.items);
}

void slice_free(Slice *slice)
{
    steps_close(&slice->steps);
    free(slice->nodes.items);
    free(slice->lines);
}
