#include "offline/report/review_rows.h"

#include "offline/base/hash.h"

enum {
    MIN_JOINED_LINES = 3,
    /* Comments and blank lines have no code, and so no change. */
    MAX_GAP_IN_JOINED_LINES = 4
};

typedef struct {
    Review *review;
    const Impact *impact;
    const SourceLines *lines;
    size_t most;
    Rows *by_rank;
    Map group_of_name;  /* by file and function, plus one */
    Map group_of_place; /* the same by the texts' addresses, plus two */
    Map ways;           /* a set of {line and where it leads, Exercise} */
    Map unreached;      /* a set of {line, whether as a use}; see repeats_unreached() */
} Lister;

/* "Box<int>::get<2>" is "Box::get". The caller frees it. */
static char *without_template_arguments(const char *function)
{
    char *name = copy_text(function ? function : "?"), *end = name;
    unsigned depth = 0;
    for (const char *at = name; *at; at++) {
        size_t symbol = !depth && strncmp(at, "operator", strlen("operator")) == 0
                            ? strlen("operator") + strspn(at + strlen("operator"), "<>=-")
                            : 0;
        if (symbol) {
            end = (char *)memmove(end, at, symbol) + symbol;
            at += symbol - 1;
        } else if (*at == '<' || (*at == '>' && depth)) {
            depth += *at == '<' ? 1 : -1;
        } else if (!depth) {
            *end++ = *at;
        }
    }
    *end = '\0';
    return name;
}

/* NO_ID if it has none, and none is to be added. */
static uint32_t group_of(Lister *lister, const Place *place, bool adds)
{
    uintptr_t known =
        map_get(&lister->group_of_place, (uintptr_t)place->file, (uintptr_t)place->function);
    if (known)
        return known - 2;
    char *name = without_template_arguments(place->function);
    /* The old build may have been made in another folder. */
    uint64_t file = hash_text(basename(place->file)).low, function = hash_text(name).low;
    uintptr_t number = map_get(&lister->group_of_name, file, function);
    if (!number && adds) {
        VEC_PUSH(lister->review->groups, (RowGroup){.place = *place, .function = name});
        map_put(&lister->group_of_name, file, function, number = lister->review->groups.count);
    } else {
        free(name);
    }
    map_put(&lister->group_of_place, (uintptr_t)place->file, (uintptr_t)place->function,
            number + 1);
    return number - 1;
}

static void add_row(Lister *lister, Row row, Rank rank)
{
    row.is_in_doubt |= lister->review->groups.items[row.group].is_indirect;
    if (row.is_in_doubt && (rank < RANK_EDIT || rank == RANK_UNTESTED_NEARBY))
        rank = row.kind == ROW_EDIT ? RANK_EDIT : RANK_IN_DOUBT;
    if (lister->by_rank[rank].count < lister->most)
        VEC_PUSH(lister->by_rank[rank], row);
    else
        lister->review->omitted_rows++;
}

static bool is_untested(const Lister *lister, const Change *change)
{
    return change && lister->impact->has_runs && change->exercise == EXERCISE_NONE;
}

static int compare_places(const void *left, const void *right)
{
    const Row *a = left, *b = right;
    int order = strcmp(a->place.file, b->place.file);
    order = order ? order : compare_numbers(a->place.line, b->place.line);
    order = order ? order : compare_numbers(a->kind, b->kind);
    return order ? order : compare_numbers(a->order, b->order);
}

/* A row for each change, and for each other line with edits. Those of edges follow from the others,
 * unless a function has no other. */
static Rows list_edited_places(Lister *lister)
{
    const Impact *impact = lister->impact;
    Rows rows = {0};
    Map row_at = {0}, has_rows = {0};
    VEC_EACH (change, impact->changes.all) {
        const Place *place = source_lines_place(lister->lines, change->line);
        VEC_PUSH(rows, (Row){change->to == NO_ID ? ROW_EDIT : ROW_BRANCH, *place, .change = change,
                             .order = rows.count});
        if (change->to == NO_ID)
            map_put(&row_at, hash_text(place->file).low, 2ULL * place->line, rows.count);
        map_add(&has_rows, hash_text(place->function ? place->function : "").low, 0);
    }
    for (int wants_edges = false; wants_edges <= true; wants_edges++)
        VEC_EACH (edit, impact->edits.all) {
            uint64_t file = hash_text(edit->place.file).low,
                     line = 2ULL * edit->place.line + edit->is_in_older_build,
                     function = hash_text(edit->place.function ? edit->place.function : "").low;
            if (edit_is_of_edge(edit) != wants_edges ||
                (wants_edges && !map_get(&row_at, file, line) && map_get(&has_rows, function, 0)))
                continue;
            size_t index = map_get(&row_at, file, line) - 1;
            if (index >= rows.count) {
                index = rows.count;
                VEC_PUSH(rows, (Row){ROW_EDIT, edit->place, .order = rows.count});
                map_put(&row_at, file, line, rows.count);
            }
            Row *row = &rows.items[index];
            row->edit = row->edit ? row->edit : edit;
            if (!wants_edges)
                map_add(&has_rows, function, 0);
        }
    VEC_SORT(rows, compare_places);
    map_free(&row_at);
    map_free(&has_rows);
    return rows;
}

static bool continues(const Row *last, const Row *next)
{
    if (next->group != last->group || next->place.line > last->place.line + MAX_GAP_IN_JOINED_LINES)
        return false;
    if (!last->change || !next->change)
        return !last->change && !next->change && last->edit->is_in_older_build &&
               next->edit->is_in_older_build;
    const Ids *before = &last->change->tests, *after = &next->change->tests;
    return last->change->exercise == next->change->exercise &&
           (before->count == 0 || before->items[0] == after->items[0]);
}

static void add_edit_rows(Lister *lister, const Rows *edits, bool is_brief)
{
    for (size_t first = 0, end; first < edits->count; first = end) {
        Row row = edits->items[first];
        for (end = first + 1; is_brief && end < edits->count &&
                              continues(&edits->items[end - 1], &edits->items[end]);)
            end++;
        if (end - first < MIN_JOINED_LINES)
            end = first + 1;
        else
            row.last_line = edits->items[end - 1].place.line;
        add_row(lister, row, is_untested(lister, row.change) ? RANK_UNTESTED_EDIT : RANK_EDIT);
    }
}

static bool is_untested_line(const Lister *lister, LineId line)
{
    return is_untested(lister, changes_line(&lister->impact->changes, line));
}

static uint64_t way_key(LineId line, LineId to)
{
    return (uint64_t)line << 32 | to;
}

static void list_changes(Lister *lister, bool is_brief)
{
    Rows places = list_edited_places(lister), edits = {0};
    VEC_EACH (row, places) {
        size_t known = lister->review->groups.count;
        row->group = group_of(lister, &row->place, true);
        RowGroup *group = &lister->review->groups.items[row->group];
        bool is_indirect = row->change && (row->kind == ROW_BRANCH || !row->change->is_direct);
        group->is_indirect = is_indirect && (group->is_indirect || row->group == known);
    }
    VEC_EACH (row, places) {
        const Change *change = row->change;
        RowGroup *group = &lister->review->groups.items[row->group];
        if (change)
            tally_add(row->kind == ROW_EDIT ? &group->lines : &group->branches,
                      exercise_certainty(change->exercise));
        if (row->kind == ROW_EDIT) {
            VEC_PUSH(edits, *row);
            continue;
        }
        bool is_first = map_add(&lister->ways, way_key(change->line, change->to), change->exercise),
             is_implied =
                 is_untested_line(lister, change->line) || is_untested_line(lister, change->to);
        add_row(lister, *row,
                !is_first || is_implied       ? RANK_IMPLIED
                : is_untested(lister, change) ? RANK_UNTESTED_BRANCH
                                              : RANK_BRANCH);
    }
    add_edit_rows(lister, &edits, is_brief);
    free(places.items);
    free(edits.items);
}

static bool is_reached(const Lister *lister, LineId line)
{
    return nearest_tests_has_line(&lister->impact->retesting.nearest_tests, line);
}

/* Where no test runs a chain's definition, or its use, the first chain of that definition tells
 * all. */
static bool repeats_unreached(Lister *lister, const AffectedChain *chain)
{
    LineId definition = chain->entry.definition;
    bool has_definition = is_reached(lister, definition), has_use = is_reached(lister, chain->use);
    if (has_definition && has_use)
        return false;
    return (!has_definition && !has_use) || is_untested_line(lister, definition) ||
           is_untested_line(lister, chain->use) || !map_add(&lister->unreached, definition, 0) ||
           (!has_use && !map_add(&lister->unreached, chain->use, 1));
}

/* A definition often settles a condition: after `n = 0`, no test can take `if (n == 3)`. */
static bool is_seen_going_another_way(const Lister *lister, const AffectedChain *chain)
{
    size_t count = 0;
    ChainEntry *ways =
        chain->entry.to == NO_ID
            ? NULL
            : chain_table_find_all(&lister->impact->affected, chain->use, &chain->entry, &count);
    for (size_t i = 0; i < count; i++)
        if (retesting_covering(&lister->impact->retesting, chain->use, &ways[i]))
            return is_reached(lister, chain->entry.to);
    return false;
}

/* No call takes all the ways through its callee, so a chain between functions is in doubt, unless
 * it has what a changed line returns or stores. */
static bool is_in_doubt(const Lister *lister, const AffectedChain *chain)
{
    const ChainEntry *entry = &chain->entry;
    if (chain->tests)
        return false;
    const char *from = source_lines_place(lister->lines, entry->definition)->function,
               *to = source_lines_place(lister->lines, chain->use)->function;
    bool leaves_function = from != to && (!from || !to || strcmp(from, to) != 0);
    return !entry->is_certain || entry->kind == CHAIN_PARAMETER || entry->kind == CHAIN_BOUND ||
           (leaves_function && !changes_line(&lister->impact->changes, entry->definition)) ||
           is_seen_going_another_way(lister, chain);
}

static Rank rank_of_chain(Lister *lister, const AffectedChain *chain)
{
    const Impact *impact = lister->impact;
    const ChainEntry *entry = &chain->entry;
    bool is_near = entry->impact.distance <= 1;
    if (affected_standing(chain) == STANDING_POSSIBLE)
        return is_near ? RANK_POSSIBLE : RANK_FURTHER;
    if (!impact_lacks_test(impact, chain) || chain->pending_test != NO_ID)
        return !is_near ? RANK_FURTHER : chain->tests ? RANK_SEEN_CHAIN : RANK_OPEN_CHAIN;
    if (is_in_doubt(lister, chain))
        return is_near ? RANK_IN_DOUBT : RANK_FURTHER;
    if (map_get(&lister->ways, way_key(chain->use, entry->to), EXERCISE_NONE) ||
        repeats_unreached(lister, chain))
        return RANK_IMPLIED;
    if (!is_near)
        return RANK_UNTESTED_FURTHER;
    bool is_at_edit = changes_line(&impact->changes, entry->definition) ||
                      changes_line(&impact->changes, chain->use);
    return is_at_edit ? RANK_UNTESTED_CHAIN : RANK_UNTESTED_NEARBY;
}

/* That of its definition, unless only its use is on a changed line or in an edited function. */
static uint32_t group_of_chain(Lister *lister, const SourceLines *lines, const Chain *chain,
                               bool prefers_use)
{
    uint32_t defining = group_of(lister, source_lines_place(lines, chain->definition), false),
             using = group_of(lister, source_lines_place(lines, chain->use), false);
    uint32_t group = defining == NO_ID || prefers_use ? using : defining;
    return group == NO_ID ? lister->review->groups.count - 1 : group;
}

static void list_chains(Lister *lister)
{
    const Impact *impact = lister->impact;
    VEC_EACH (chain, impact->chains) {
        Chain ends = chain_table_chain(&impact->affected, chain->use, &chain->entry);
        bool prefers_use = changes_line(&impact->changes, ends.use) &&
                           !changes_line(&impact->changes, ends.definition);
        Row row = {ROW_CHAIN,
                   *source_lines_place(lister->lines, chain->use),
                   .chain = chain,
                   .is_in_doubt = is_in_doubt(lister, chain),
                   .group = chain->entry.impact.distance > 1
                                ? lister->review->groups.count - 1
                                : group_of_chain(lister, lister->lines, &ends, prefers_use),
                   .order = chain - impact->chains.items};
        tally_add(&lister->review->groups.items[row.group].chains, affected_certainty(chain));
        add_row(lister, row, rank_of_chain(lister, chain));
    }
}

static void list_deleted(void *context, LineId use, const ChainEntry *entry)
{
    Lister *lister = context;
    const ChainTable *deleted = &lister->impact->deleted;
    Row row = {ROW_DELETED_CHAIN, *source_lines_place(deleted->lines, use),
               .deleted = chain_table_chain(deleted, use, entry),
               .order = lister->by_rank[RANK_DELETED].count};
    row.group = group_of_chain(lister, deleted->lines, &row.deleted, false);
    add_row(lister, row, RANK_DELETED);
}

void review_list_rows(Review *review, size_t most, bool is_brief, Rows by_rank[RANK_LIMIT])
{
    Lister lister = {review, review->impact, impact_lines(review->impact), most,
                     .by_rank = by_rank};
    list_changes(&lister, is_brief);
    VEC_PUSH(review->groups, (RowGroup){0});
    list_chains(&lister);
    chain_table_visit(&review->impact->deleted, list_deleted, &lister);
    map_free(&lister.group_of_name);
    map_free(&lister.group_of_place);
    map_free(&lister.ways);
    map_free(&lister.unreached);
}
