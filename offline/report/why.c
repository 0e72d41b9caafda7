#include "offline/report/why.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "offline/report/chains.h"
#include "offline/report/report.h"
#include "offline/report/sources.h"
#include "offline/report/suspects.h"

enum {
    SHOWN_CALLERS = 3
};

/* NULL if it is not known. The caller frees it. */
static char *value_text(SeenValue value)
{
    switch (value.kind) {
    case SEEN_SIGNED:
        return format_text("%" PRId64, value.number);
    case SEEN_UNSIGNED:
        return format_text("%" PRIu64, (uint64_t)value.number);
    case SEEN_POINTER:
        return format_text("0x%" PRIx64, (uint64_t)value.number);
    case SEEN_REAL:
        return format_text("%.15g", value.real);
    default:
        return NULL;
    }
}

static void print_effect(FILE *stream, const Localization *localization, const PathStop *stop)
{
    static const char *const truths[] = {
        [TRUTH_UNKNOWN] = "branches", [TRUTH_FALSE] = "is false", [TRUTH_TRUE] = "is true"};
    char *value = value_text(stop->value);
    if (stop->kind == DEPENDS_ON_NOTHING) {
        fputs("the failure shows", stream);
    } else if (stop->kind == DEPENDS_ON_CALL) {
        fputs("calls", stream);
    } else if (stop->kind == DEPENDS_ON_DATA) {
        fprintf(stream, "gives %s%s%s",
                stop->variable ? stop->variable
                : value        ? ""
                               : "a value",
                stop->variable && value ? " = " : "", value ? value : "");
    } else {
        fputs(truths[stop->truth], stream);
        if (stop->to && stop->to != stop->line)
            print_other_line(stream, ", going to ", line_place(localization, stop->to),
                             line_place(localization, stop->line));
        if (stop->kind == DEPENDS_ON_SKIP)
            fprintf(stream, ", and so does not set %s",
                    stop->variable ? stop->variable : "what is used next");
    }
    free(value);
}

char *why_step_phrase(const Localization *localization, const PathStop *stop)
{
    char *text;
    size_t size;
    FILE *stream = checked(open_memstream(&text, &size));
    print_effect(stream, localization, stop);
    fclose(stream);
    return checked(text);
}

static bool is_same_stack(const PathStop *a, const PathStop *b)
{
    return a->stack.count == b->stack.count &&
           (a->stack.count == 0 ||
            memcmp(a->stack.items, b->stack.items, a->stack.count * sizeof *a->stack.items) == 0);
}

static void print_stack(const Localization *localization, const Ids *stack)
{
    for (size_t i = 0; i < lesser(stack->count, SHOWN_CALLERS); i++) {
        const Place *call = line_place(localization, stack->items[i]);
        printf("%s%s at %s:%u", i ? ", from " : "        | called from ", place_function_name(call),
               call->file, call->line);
    }
    if (stack->count > 0)
        puts(stack->count > SHOWN_CALLERS ? ", ..." : "");
}

void why_print_text(const Localization *localization, const Why *why)
{
    Sources sources;
    sources_init(&sources, localization->test_runs.store);
    VEC_EACH (stop, why->path) {
        const SourceLine *line = &localization->site_table.lines.items[stop->line];
        printf("%s:%u: in %s: ", line->place.file, line->place.line,
               place_function_name(&line->place));
        print_effect(stdout, localization, stop);
        puts(why->has_history && !stop->is_exact ? " (before the history)" : "");
        sources_print_line(&sources, &line->place, line->binary);
        if (stop == why->path.items || !is_same_stack(stop, stop - 1))
            print_stack(localization, &stop->stack);
    }
    sources_free(&sources);
    fflush(stdout);
    if (why->failure)
        fprintf(stderr, "the path is from the test %s\n",
                localization->test_runs.all.items[why->failure->test_run].name);
    Texts notes = {0};
    why_add_notes(localization, why, &notes);
    notes_print(&notes);
    texts_free(&notes);
}

void why_add_notes(const Localization *localization, const Why *why, Texts *notes)
{
    const Place *place = line_place(localization, why->line);
    if (why->path.count == 0)
        VEC_PUSH(*notes,
                 format_text("no path is known from %s:%u to a failure; it ranks by the tests "
                             "that ran it",
                             place->file, place->line));
    else if (!why->has_history)
        VEC_PUSH(*notes,
                 copy_text("these steps may come from different calls or rounds; record the test "
                           "with --record history for one true path, or --record values for its "
                           "values too"));
    else if (!why->has_values)
        VEC_PUSH(*notes, copy_text("record the test with --record values to see the values"));
}

/* JSON has no place for a pointer's base, or for numbers beyond a signed word or a finite double.
 */
static json_t *json_value(SeenValue value)
{
    if (value.kind == SEEN_SIGNED || (value.kind == SEEN_UNSIGNED && value.number >= 0))
        return json_integer(value.number);
    if (value.kind == SEEN_REAL && isfinite(value.real))
        return json_real(value.real);
    char *text = value_text(value);
    json_t *string = json_text(text);
    free(text);
    return string;
}

static json_t *json_stop(const Localization *localization, const PathStop *stop)
{
    static const char *const kinds[] = {[DEPENDS_ON_NOTHING] = "failure",
                                        [DEPENDS_ON_DATA] = "data",
                                        [DEPENDS_ON_BRANCH] = "branch",
                                        [DEPENDS_ON_CALL] = "call",
                                        [DEPENDS_ON_SKIP] = "skip"};
    json_t *object = json_place(line_place(localization, stop->line)), *stack = json_array();
    VEC_EACH (call, stop->stack)
        json_array_append_new(stack, json_line_place(line_place(localization, *call)));
    json_object_update_new(
        object,
        json_pack(
            "{ss so so so so sb so}", "kind", kinds[stop->kind], "variable",
            json_text(stop->variable), "value", json_value(stop->value), "condition",
            stop->truth == TRUTH_UNKNOWN ? json_null() : json_boolean(stop->truth == TRUTH_TRUE),
            "to", stop->to ? json_line_place(line_place(localization, stop->to)) : json_null(),
            "exact", stop->is_exact, "stack", stack));
    return object;
}

json_t *why_json(const Localization *localization, const Why *why)
{
    json_t *steps = json_array();
    VEC_EACH (stop, why->path)
        json_array_append_new(steps, json_stop(localization, stop));
    return steps;
}
