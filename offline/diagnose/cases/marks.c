#include "offline/diagnose/cases/marks.h"

#include <fnmatch.h>
#include <string.h>

#include "offline/diagnose/cases/origins.h"

enum {
    MAX_COMPLAINT_BYTES = 256
};

/* Frameworks call these to print the values of a failed check, before they report it. */
static const char *const formatters[] = {
    "_ZN7testing8internal18CmpHelper??Failure*", "_ZN7doctest6detail19stringifyBinaryExpr*",
    "_ZN5Catch10RunContext10reportExpr*", "_ZNK5boost9unit_test17lazy_ostream_impl*clERSo"};

static const char *const throwers[] = {"*longjmp*", "__cxa_throw", "abort"};

static const char *const complaints[] = {"*fail*",     "*not ok*", "*mismatch*",
                                         "*expected*", "*wrong*",  "*incorrect*"};

static void mark_each(const Timeline *timeline, MarkKind kind, SiteId site, Marks *marks)
{
    LIST_EACH (block, timeline->runs.blocks_of_site, site)
        LIST_EACH (position, timeline->runs.positions_of_block, *block)
            VEC_PUSH(*marks, (Mark){kind, site, *position, *position});
}

static void mark_last(const Timeline *timeline, MarkKind kind, SiteId site, Marks *marks)
{
    uint32_t position = block_runs_latest(&timeline->runs, site, NO_ID);
    if (position != NO_ID)
        VEC_PUSH(*marks, (Mark){kind, site, position, timeline->outline.entries.count});
}

static bool throws(const Timeline *timeline, SiteId site)
{
    return NAME_IS_AMONG(site_callee_name(failing_site(timeline->failing, site)), throwers);
}

static bool starts_formatter(const Site *site)
{
    const Symbol *label =
        site->build && image_starts_function(site_image(site), site->address)
            ? layout_label_at(binary_layout(site->build->origin.binary), site->address)
            : NULL;
    return label && NAME_IS_AMONG(label->name, formatters);
}

static void mark_assertions(const Timeline *timeline, Marks *marks)
{
    VEC_EACH (symptom, timeline->failing->symptoms)
        if (symptom->kind == SYMPTOM_ASSERTION)
            mark_each(timeline, symptom->is_judge ? MARK_JUDGED : MARK_REPORTED, symptom->site,
                      marks);
    for (uint32_t block = 0; block < timeline->outline.blocks.count; block++) {
        SiteId first = block_runs_site(&timeline->runs, block, 0);
        if (starts_formatter(failing_site(timeline->failing, first)))
            mark_each(timeline, MARK_REPORTED, first, marks);
    }
}

static void mark_crash(const Timeline *timeline, SiteId site, Marks *marks)
{
    uint32_t count = timeline->outline.entries.count;
    VEC_EACH (mark, *marks)
        if (mark->site == site)
            return;
    if (throws(timeline, site))
        mark_last(timeline, MARK_THROWN, site, marks);
    else
        VEC_PUSH(*marks, (Mark){MARK_SUDDEN, site, count - 1, count});
}

static bool names_complaint(const Site *site)
{
    Instruction instruction;
    instruction_decode(site_image(site), site->address, &instruction);
    bool is_found = false;
    for (size_t i = 0; i < instruction.field_count; i++) {
        Bytes bytes = image_bytes_at(site_image(site), instruction.fields[i].value);
        bool is_text = instruction.fields[i].kind != FIELD_ACCESS && bytes.size > 0 &&
                       memchr(bytes.data, 0, lesser(bytes.size, MAX_COMPLAINT_BYTES));
        for (size_t k = 0; is_text && k < COUNT_OF(complaints); k++)
            is_found |= fnmatch(complaints[k], (const char *)bytes.data, FNM_CASEFOLD) == 0;
    }
    return is_found;
}

/* Optimised code takes the text's address early, and copies it. */
static bool is_given_complaint(const FailingRun *failing, SiteId site, unsigned copies)
{
    LIST_EACH (pair, failing->pairs_by_use, site) {
        SiteId source = failing->definitions[*pair];
        if (failing_pair(failing, *pair)->storage == RTS_STORAGE_REGISTER &&
            (names_complaint(failing_site(failing, source)) ||
             (copies > 0 && is_given_complaint(failing, source, copies - 1))))
            return true;
    }
    return false;
}

static bool is_complaint(const Timeline *timeline, SiteId writer)
{
    uint32_t position = block_runs_latest(&timeline->runs, writer, NO_ID);
    const BasicBlock *block = failing_block_of(timeline->failing, writer);
    return position != NO_ID && !timeline_is_work(timeline, position) && block &&
           !block->depends_on_entry && is_given_complaint(timeline->failing, writer, 1);
}

/* One after the last call only sums up. */
static void mark_complaints(const Timeline *timeline, Marks *marks)
{
    VEC_EACH (symptom, timeline->failing->symptoms)
        if (symptom->kind == SYMPTOM_OUTPUT && is_complaint(timeline, symptom->site))
            mark_each(timeline, MARK_REPORTED, symptom->site, marks);
    size_t kept = 0;
    VEC_EACH (mark, *marks)
        if (timeline_calls_before(timeline, mark->position) < timeline->calls.count)
            marks->items[kept++] = *mark;
    marks->count = kept;
}

static bool first_writes_after(const Timeline *timeline, uint32_t position)
{
    VEC_EACH (symptom, timeline->failing->symptoms)
        if (symptom->kind == SYMPTOM_OUTPUT &&
            block_runs_times(&timeline->runs, symptom->site) > 0 &&
            block_runs_latest(&timeline->runs, symptom->site, position) == NO_ID)
            return true;
    return false;
}

static void mark_last_throw(const Timeline *timeline, Marks *marks)
{
    Marks throws_found = {0};
    for (uint32_t block = 0; block < timeline->outline.blocks.count; block++)
        if (throws(timeline, block_runs_last_site(&timeline->runs, block)))
            mark_last(timeline, MARK_THROWN, block_runs_last_site(&timeline->runs, block),
                      &throws_found);
    const Mark *last = NULL;
    VEC_EACH (mark, throws_found)
        last = !last || mark->position > last->position ? mark : last;
    if (last && timeline->roles[last->position] == ROLE_WORK &&
        first_writes_after(timeline, last->position))
        VEC_PUSH(*marks, *last);
    free(throws_found.items);
}

static void mark_status(const Timeline *timeline, SiteId site, Marks *marks)
{
    Origins origins = origins_of_status(timeline, site);
    VEC_EACH (origin, origins.sites)
        mark_each(timeline, MARK_REPORTED, *origin, marks);
    free(origins.sites.items);
    bool ends_run =
        marks->count == 1 &&
        timeline_calls_before(timeline, marks->items[0].position) == timeline->calls.count;
    if (marks->count > 0 && !ends_run && !origins.is_summed)
        return;
    Mark only = marks->count ? marks->items[0] : (Mark){0};
    marks->count = 0;
    mark_complaints(timeline, marks);
    if (marks->count == 0)
        mark_last_throw(timeline, marks);
    if (marks->count == 0 && only.site && !origins.is_summed)
        VEC_PUSH(*marks, only);
}

static int compare_marks(const void *left, const void *right)
{
    return compare_numbers(((const Mark *)left)->position, ((const Mark *)right)->position);
}

/* What follows a formatter belongs to the same failure, up to its report. */
static void join_reports(const Timeline *timeline, Marks *marks)
{
    size_t kept = 0;
    VEC_EACH (mark, *marks) {
        Mark *last = kept ? &marks->items[kept - 1] : NULL;
        if (last && last->end == last->position &&
            starts_formatter(failing_site(timeline->failing, last->site)) &&
            !starts_formatter(failing_site(timeline->failing, mark->site)))
            last->end = mark->end;
        else
            marks->items[kept++] = *mark;
    }
    marks->count = kept;
}

Marks marks_find(const Timeline *timeline, const RecordedProcess *process)
{
    Marks marks = {0};
    SiteId last_site = failing_site_at(timeline->failing, process->last_place);
    mark_assertions(timeline, &marks);
    if (process->is_killed && last_site)
        mark_crash(timeline, last_site, &marks);
    if (marks.count == 0 && last_site)
        mark_status(timeline, last_site, &marks);
    VEC_SORT(marks, compare_marks);
    join_reports(timeline, &marks);
    return marks;
}
