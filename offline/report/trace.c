#include "offline/report/trace.h"

#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#include "offline/diagnose/runs/variables.h"
#include "offline/report/json.h"
#include "offline/report/native.h"
#include "offline/report/reasons.h"
#include "offline/store/differences.h"

const char *const trace_part_names[] = {"functions", "lines", "edges", "pairs", "data", "inputs"};

/* Each part adds its rows here: objects to a JSON array, or lines of text. */
typedef struct {
    const Inspection *inspection;
    json_t *array; /* NULL for text */
    Map printed;   /* several instructions can make the same line of text */
    Texts scratch;
} Rows;

const char *verdict_name(Verdict verdict)
{
    static const char *const names[] = {"passed",      "skipped",    "failed",  "timed out",
                                        "native only", "incomplete", "damaged", "obsolete"};
    return names[verdict];
}

__attribute__((format(printf, 2, 3))) static void add_text(Rows *rows, const char *format, ...)
{
    char *line;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&line, format, arguments);
    va_end(arguments);
    if (!map_get_text(&rows->printed, checked(length < 0 ? NULL : line)))
        printf("  %s\n", line);
    map_put_text(&rows->printed, line, 1);
    free(line);
    texts_free(&rows->scratch);
}

/* Lives until the row is added. */
static const char *position(Rows *rows, RtsLocation location)
{
    Place place = inspection_place(rows->inspection, location);
    VEC_PUSH(rows->scratch, place_position(&place));
    return rows->scratch.items[rows->scratch.count - 1];
}

static json_t *json_location(const Rows *rows, RtsLocation location)
{
    Place place = inspection_place(rows->inspection, location);
    return json_place(&place);
}

static const char *assumed_mark(bool is_assumed)
{
    return is_assumed ? " (assumed)" : "";
}

static void add_code_row(Rows *rows, json_t *row, bool is_assumed)
{
    if (rows->inspection->is_native)
        json_object_set_new(row, "assumed", json_boolean(is_assumed));
    json_array_append_new(rows->array, row);
}

static void add_functions(Rows *rows)
{
    bool is_native = rows->inspection->is_native;
    FunctionRuns runs = inspection_functions(rows->inspection);
    VEC_EACH (run, runs) {
        Place place = inspection_place(rows->inspection, run->start);
        const char *name = place.inlined_into ? place.inlined_into : place.function;
        if (rows->array)
            add_code_row(rows,
                         json_pack("{so so so}", "name", json_text(name), "start",
                                   json_place(&place), "repeated",
                                   is_native ? json_null() : json_boolean(run->is_repeated)),
                         run->is_assumed);
        else
            add_text(rows, "%s %s%s", position(rows, run->start), name ? name : "(unnamed)",
                     is_native          ? assumed_mark(run->is_assumed)
                     : run->is_repeated ? ", more than once"
                                        : ", once");
    }
    free(runs.items);
}

static void add_lines(Rows *rows)
{
    LineRuns lines = inspection_lines(rows->inspection);
    VEC_EACH (line, lines) {
        const Place *place = &line->place;
        if (rows->array)
            add_code_row(rows, json_place(place), line->is_assumed);
        else
            add_text(rows, "%s:%u %s%s", place->file, place->line,
                     place->function ? place->function : "", assumed_mark(line->is_assumed));
    }
    free(lines.items);
}

static void add_edges(Rows *rows)
{
    static const char *const kinds[] = {"taken",         "not-taken",     "jump",   "call",
                                        "indirect-jump", "indirect-call", "return", "entry"};
    VEC_EACH (coverage, rows->inspection->coverages) {
        VEC_EACH (edge, coverage->edges) {
            RtsLocation from = rts_location(coverage->module, edge->from);
            if (rows->array)
                json_array_append_new(
                    rows->array,
                    json_pack("{ss so so sb}", "kind", kinds[edge->kind], "from",
                              edge->from ? json_location(rows, from) : json_null(), "to",
                              json_location(rows, edge->to), "repeated", edge->is_repeated));
            else
                add_text(rows, "%s%s-> %s %s", edge->from ? position(rows, from) : "",
                         edge->from ? " " : "", position(rows, edge->to), kinds[edge->kind]);
        }
    }
}

static void add_pairs(Rows *rows)
{
    static const char *const storages[] = {"register", "static", "stack", "other"};
    VEC_EACH (pair, rows->inspection->pairs) {
        const char *variable = pair_variable(rows->inspection, pair);
        const char *name = variable ? variable : pair_storage_name(pair);
        Place definition = inspection_place(rows->inspection, pair->definition),
              use = inspection_place(rows->inspection, pair->use),
              to = inspection_place(rows->inspection, pair->to);
        if (rows->array) {
            json_t *row = json_def_use(name, &definition, &use, pair->branch ? &to : NULL);
            json_object_set_new(row, "storage", json_string(storages[pair->storage]));
            json_array_append_new(rows->array, row);
            continue;
        }
        bool within_line = use.file && definition.file == use.file && definition.line == use.line;
        if (variable || pair->storage != RTS_STORAGE_REGISTER || !within_line)
            add_text(rows, "%s: %s -> %s %s%s", name, position(rows, pair->definition),
                     position(rows, pair->use), pair->branch ? "p-use, to " : "c-use",
                     pair->branch ? position(rows, pair->to) : "");
    }
}

static void add_data(Rows *rows)
{
    VEC_EACH (coverage, rows->inspection->coverages) {
        const Origin *origin = &rows->inspection->origins.items[coverage->module - 1];
        DebugInfo *info = origin_debug_info(origin);
        VEC_EACH (range, coverage->initial) {
            uint64_t size = range->end - range->start;
            const char *name = info ? debuginfo_name_static(info, range->start, 1) : NULL;
            if (rows->array)
                json_array_append_new(rows->array,
                                      json_pack("{so sI sI so}", "module", json_text(origin->path),
                                                "offset", (json_int_t)range->start, "size",
                                                (json_int_t)size, "variable", json_text(name)));
            else
                add_text(rows, "%s+0x%" PRIx64 " %" PRIu64 " byte%s%s%s", origin->path,
                         range->start, size, size == 1 ? "" : "s", name ? " from " : "",
                         name ? name : "");
        }
    }
}

static void add_input(Rows *rows, const char *kind, const char *path)
{
    if (rows->array)
        json_array_append_new(rows->array,
                              json_pack("{ss so}", "kind", kind, "path", json_text(path)));
    else
        add_text(rows, "%-8s %s", kind, path);
}

static void add_inputs(Rows *rows)
{
    static const char *const kinds[RTS_INPUT_LIMIT] = {
        "absent",  "present", "read",   "listed", "link", "created", "removed",
        "updated", "dated",   "access", "xattrs", "room", "cleared"};
    VEC_EACH (module, rows->inspection->recording.modules)
        add_input(rows, module->flags & RTS_MODULE_PROJECT ? "project" : "system", module->path);
    VEC_EACH (input, rows->inspection->recording.inputs)
        add_input(rows, kinds[input->kind], input->path);
}

static int compare_texts(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

/* Takes the texts. Each process of a test may have added the same one. */
static void add_sorted(json_t *report, const char *title, Texts texts)
{
    Rows rows = {.array = report ? json_array() : NULL};
    VEC_SORT(texts, compare_texts);
    if (report)
        json_object_set_new(report, title, rows.array);
    else if (texts.count > 0)
        printf("\n%s:\n", title);
    VEC_EACH (text, texts) {
        if (!report)
            add_text(&rows, "%s", *text);
        else if (text == texts.items || strcmp(text[-1], *text) != 0)
            json_array_append_new(rows.array, json_text(*text));
    }
    map_free(&rows.printed);
    texts_free(&texts);
}

static void add_surroundings(json_t *report, const Recording *recording)
{
    Texts variables = {0}, differences = {0};
    VEC_EACH (variable, recording->variables)
        VEC_PUSH(variables, copy_text(variable->name[0] ? variable->name : "*"));
    VEC_EACH (difference, recording->differences)
        VEC_PUSH(differences, difference_phrase(difference));
    add_sorted(report, "variables", variables);
    add_sorted(report, "differences", differences);
}

static json_t *json_heading(const Inspection *inspection)
{
    const Recording *recording = &inspection->recording;
    json_t *report = json_report(), *command = json_array();
    VEC_EACH (word, recording->command)
        json_array_append_new(command, json_text(*word));
    Place last = inspection_place(inspection, recording->last_place);
    json_object_update_new(
        report,
        json_pack("{so ss si si so so sI so* ss}", "name", json_text(recording->name), "verdict",
                  verdict_name(recording->verdict), "status", recording->status, "signal",
                  recording->signal, "command", command, "folder", json_text(recording->folder),
                  "processes", (json_int_t)recording->processes.count, "last_place",
                  recording->last_place ? json_place(&last) : NULL, "kind",
                  recording_kind_name(recording->recorded)));
    return report;
}

static void print_heading(const Inspection *inspection)
{
    const Recording *recording = &inspection->recording;
    printf("test:    %s\nverdict: %s", recording->name, verdict_name(recording->verdict));
    if (recording->signal || recording->status)
        printf(recording->signal ? ", signal %d" : ", exit status %d",
               recording->signal | recording->status);
    if (recording->last_place) {
        Place last = inspection_place(inspection, recording->last_place);
        char *phrase = place_phrase(&last);
        printf(" at %s", phrase);
        free(phrase);
    }
    printf("\ncommand:");
    VEC_EACH (word, recording->command)
        printf(" %s", *word);
    printf("\nfolder:  %s\nkind:    %s\n", recording->folder,
           recording_kind_name(recording->recorded));
}

void trace_print(const Inspection *inspection, unsigned parts, bool as_json)
{
    static void (*const adders[PART_LIMIT])(Rows *) = {add_functions, add_lines, add_edges,
                                                       add_pairs,     add_data,  add_inputs};
    json_t *report = as_json ? json_heading(inspection) : NULL;
    if (!as_json)
        print_heading(inspection);
    for (unsigned part = 0; part < PART_LIMIT; part++) {
        if (!(parts >> part & 1))
            continue;
        Rows rows = {.inspection = inspection, .array = as_json ? json_array() : NULL};
        if (as_json)
            json_object_set_new(report, trace_part_names[part], rows.array);
        else
            printf("\n%s:\n", trace_part_names[part]);
        adders[part](&rows);
        map_free(&rows.printed);
    }
    if (parts >> PART_INPUTS & 1)
        add_surroundings(report, &inspection->recording);
    if (as_json)
        json_print(report);
}
