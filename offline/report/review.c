#include "offline/report/review.h"

#include "offline/report/review_rows.h"

enum {
    /* With the closing lines, this makes two screens of 24. */
    ROOM = 40,
    /* The first ranks get this many rows each before any gets more. */
    FAIR_SHARE = 6,
    /* Where not all rows fit, the last ranks get none, but for this many of each kind of doubt. */
    SAMPLE = 2,
    MAX_BARE_FUNCTIONS = 20
};

/* What --top counts. */
typedef enum {
    QUOTA_EDITS,
    QUOTA_BRANCHES,
    QUOTA_UNTESTED_CHAINS,
    QUOTA_OTHER_CHAINS,
    QUOTA_DELETED_CHAINS,
    QUOTA_LIMIT
} Quota;

typedef struct {
    Review *review;
    Rows by_rank[RANK_LIMIT];
    size_t taken[RANK_LIMIT];
    size_t room; /* for rows and headings */
} Chooser;

static bool take_room(Chooser *chooser, size_t lines)
{
    if (chooser->room < lines)
        return false;
    chooser->room -= lines;
    return true;
}

static bool show(Chooser *chooser, const Row *row)
{
    RowGroup *group = &chooser->review->groups.items[row->group];
    if (!take_room(chooser, group->is_shown ? 1 : 2))
        return false;
    group->is_shown = true;
    VEC_PUSH(group->rows, *row);
    return true;
}

static void take(Chooser *chooser, Rank rank, size_t most)
{
    const Rows *rows = &chooser->by_rank[rank];
    while (chooser->taken[rank] < lesser(rows->count, most) &&
           show(chooser, &rows->items[chooser->taken[rank]]))
        chooser->taken[rank]++;
}

static void show_functions(Chooser *chooser, size_t most)
{
    size_t shown = 0;
    VEC_EACH (group, chooser->review->groups)
        shown += group->is_shown;
    VEC_EACH (group, chooser->review->groups)
        if (group->function && !group->is_shown && shown++ < most)
            group->is_shown = take_room(chooser, 1);
}

static void fill_two_screens(Chooser *chooser)
{
    chooser->room = ROOM;
    for (Rank rank = 0; rank < RANK_EDIT; rank++)
        take(chooser, rank, FAIR_SHARE);
    show_functions(chooser, MAX_BARE_FUNCTIONS);
    for (Rank rank = RANK_EDIT; rank <= RANK_UNTESTED_NEARBY; rank++)
        take(chooser, rank, FAIR_SHARE);
    size_t left = 0;
    for (Rank rank = 0; rank < RANK_LIMIT; rank++)
        left += chooser->by_rank[rank].count - chooser->taken[rank];
    bool all_fit = left <= chooser->room;
    for (Rank rank = 0; rank < RANK_LIMIT; rank++) {
        take(chooser, rank,
             all_fit || rank < RANK_IMPLIED                   ? SIZE_MAX
             : rank == RANK_IN_DOUBT || rank == RANK_POSSIBLE ? SAMPLE
                                                              : 0);
        chooser->review->omitted_rows += chooser->by_rank[rank].count - chooser->taken[rank];
    }
}

static Quota quota_of(const Impact *impact, const Row *row)
{
    switch (row->kind) {
    case ROW_EDIT:
        return QUOTA_EDITS;
    case ROW_BRANCH:
        return QUOTA_BRANCHES;
    case ROW_CHAIN:
        return impact_lacks_test(impact, row->chain) ? QUOTA_UNTESTED_CHAINS : QUOTA_OTHER_CHAINS;
    default:
        return QUOTA_DELETED_CHAINS;
    }
}

static void fill_quotas(Chooser *chooser, size_t top)
{
    size_t used[QUOTA_LIMIT] = {0};
    chooser->room = SIZE_MAX;
    for (Rank rank = 0; rank < RANK_LIMIT; rank++)
        VEC_EACH (row, chooser->by_rank[rank])
            if (used[quota_of(chooser->review->impact, row)]++ >= top || !show(chooser, row))
                chooser->review->omitted_rows++;
    show_functions(chooser, top);
}

static int compare_rows(const void *left, const void *right)
{
    const Row *a = left, *b = right;
    int order = a->kind <= ROW_BRANCH && b->kind <= ROW_BRANCH
                    ? compare_numbers(a->place.line, b->place.line)
                    : 0;
    order = order ? order : compare_numbers(a->kind, b->kind);
    if (!order && a->kind == ROW_CHAIN)
        order = compare_numbers(affected_standing(a->chain), affected_standing(b->chain));
    return order ? order : compare_numbers(a->order, b->order);
}

static bool has_slice(const Impact *impact, const Row *row)
{
    Ids slice = row->chain && impact_is_untested(impact, row->chain) && !row->is_in_doubt
                    ? impact_slice(impact, row->chain)
                    : (Ids){0};
    free(slice.items);
    return slice.count > 0;
}

Review review_make(const Impact *impact, size_t top)
{
    Review review = {.impact = impact};
    Chooser chooser = {.review = &review};
    bool fits_screens = top == REVIEW_TWO_SCREENS;
    review_list_rows(&review, fits_screens ? ROOM : top, fits_screens, chooser.by_rank);
    if (fits_screens)
        fill_two_screens(&chooser);
    else
        fill_quotas(&chooser, top);
    VEC_EACH (group, review.groups) {
        VEC_SORT(group->rows, compare_rows);
        VEC_EACH (row, group->rows)
            row->has_slice = has_slice(impact, row) && take_room(&chooser, 1);
        review.omitted_functions += group->function && !group->is_shown;
    }
    for (Rank rank = 0; rank < RANK_LIMIT; rank++)
        free(chooser.by_rank[rank].items);
    return review;
}

void review_free(Review *review)
{
    VEC_EACH (group, review->groups) {
        free(group->function);
        free(group->rows.items);
    }
    free(review->groups.items);
}
