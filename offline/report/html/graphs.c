#include "offline/report/html/graphs.h"

#include "offline/base/hash.h"
#include "offline/binary/control.h"
#include "offline/binary/fingerprint.h"
#include "offline/report/reasons.h"

enum {
    MAX_NEIGHBOURS = 2,
    NEIGHBOUR_INSTRUCTIONS = 3,
    CONTEXT_INSTRUCTIONS = 4,
    MAX_COMPARED_BYTES = 1 << 16,
    MAX_SOURCE_BYTES = 200
};

typedef struct {
    Place place;
    uint64_t print; /* of all its instructions in the function */
} LineCode;

typedef VEC(LineCode) LineCodes;

typedef struct {
    Sources *sources, *newer_sources;
    const Origin *origin, *newer;
    LineCodes lines, newer_lines; /* none without a newer build */
} Drawing;

static LineCode *line_code_at(const LineCodes *lines, const Place *place)
{
    for (size_t i = lines->count; i-- > 0;)
        if (lines->items[i].place.line == place->line && lines->items[i].place.file == place->file)
            return &lines->items[i];
    return NULL;
}

static LineCodes read_lines(const GraphCentre *centre)
{
    const Image *image = &centre->origin.binary->image;
    const FunctionRange *function = image_function_at(image, centre->address);
    LineCodes lines = {0};
    if (!function || function->end - function->start > MAX_COMPARED_BYTES)
        return lines;
    Fingerprinter fingerprinter = fingerprinter_for(&centre->origin);
    Instruction instruction = {.length = 1};
    for (uint64_t at = function->start; at < function->end && instruction.length;
         at += instruction.length) {
        instruction_decode(image, at, &instruction);
        Place place = place_at(&centre->origin, at);
        if (!line_code_at(&lines, &place))
            VEC_PUSH(lines, (LineCode){.place = place});
        LineCode *line = line_code_at(&lines, &place);
        Fingerprint print = fingerprint_of(&fingerprinter, &instruction);
        line->print = hash_mix(line->print, print.code + print.data);
    }
    fingerprinter_free(&fingerprinter);
    return lines;
}

/* The one line of the newer function that has the same code; or NULL. */
static const Place *same_line_in_newer(const Drawing *drawing, const Place *place)
{
    const LineCode *own = line_code_at(&drawing->lines, place), *found = NULL;
    VEC_EACH (line, drawing->newer_lines) {
        if (!own || line->print != own->print || !line->place.file)
            continue;
        if (found)
            return NULL;
        found = line;
    }
    return found ? &found->place : NULL;
}

static json_t *json_source(const Drawing *drawing, const Place *place)
{
    Sources *sources = drawing->sources;
    const char *text =
        source_line(sources_open(sources, place, drawing->origin->binary), place->line);
    const Place *counterpart = text ? NULL : same_line_in_newer(drawing, place);
    if (counterpart)
        text =
            source_line(sources_open(drawing->newer_sources, counterpart, drawing->newer->binary),
                        counterpart->line);
    char *row = format_text("%u: %.*s", place->line, MAX_SOURCE_BYTES,
                            text ? text : "(edited since, or missing)");
    json_t *string = json_text(row);
    free(row);
    return string;
}

/* The instructions within `reach` of the one at `centre`. */
static json_t *json_block(const Drawing *drawing, const BasicBlock *block, uint64_t centre,
                          size_t reach, bool marks_centre)
{
    const Origin *origin = drawing->origin;
    const Image *image = &origin->binary->image;
    VEC(uint64_t) addresses = {0};
    size_t middle = 0;
    Operands step;
    for (uint64_t at = block->start; at < block->end && instruction_operands(image, at, &step);
         at += step.length) {
        middle = at <= centre ? addresses.count : middle;
        VEC_PUSH(addresses, at);
    }
    json_t *code = json_array(), *source = json_array();
    Place last = {0};
    size_t first = middle - lesser(middle, reach),
           end = lesser(addresses.count, middle + reach + 1);
    for (size_t i = first; i < end; i++) {
        char *text = instruction_text(image, addresses.items[i]);
        json_array_append_new(code, json_text(text));
        free(text);
        Place place = place_at(origin, addresses.items[i]);
        bool starts_line = place.file && (place.line != last.line || place.file != last.file);
        json_array_append_new(source, starts_line ? json_source(drawing, &place) : json_null());
        last = place;
    }
    Place place = place_at(origin, centre);
    char *title = place.file ? format_text("line %u", place.line) : place_position(&place);
    json_t *object = json_pack("{so so so si sb sb}", "title", json_text(title), "source", source,
                               "code", code, "marked", marks_centre ? (int)(middle - first) : -1,
                               "starts_earlier", first > 0, "goes_on", end < addresses.count);
    free(title);
    free(addresses.items);
    return object;
}

static void add_neighbour(json_t *row, const Drawing *drawing, const BasicBlock *block,
                          uint64_t centre)
{
    if (json_array_size(row) < MAX_NEIGHBOURS)
        json_array_append_new(
            row, json_block(drawing, block, centre, NEIGHBOUR_INSTRUCTIONS - 1, false));
}

static json_t *json_graph(const Drawing *drawing, const ControlGraph *graph,
                          const BasicBlock *block, uint64_t address)
{
    json_t *before = json_array(), *after = json_array();
    VEC_EACH (other, *graph)
        VEC_EACH (next, other->successors)
            if (graph->items + *next == block)
                add_neighbour(before, drawing, other, other->last);
    VEC_EACH (next, block->successors)
        if (*next < graph->count)
            add_neighbour(after, drawing, &graph->items[*next], graph->items[*next].start);
    Place place = place_at(drawing->origin, address);
    char *phrase = place_phrase(&place);
    json_t *object =
        json_pack("{so so so so}", "place", json_text(phrase), "before", before, "block",
                  json_block(drawing, block, address, CONTEXT_INSTRUCTIONS, true), "after", after);
    free(phrase);
    return object;
}

json_t *graph_around(const GraphCentre *centre, const GraphCentre *newer)
{
    const Image *image = &centre->origin.binary->image;
    const FunctionRange *function = image_function_at(image, centre->address);
    if (!function)
        return NULL;
    Drawing drawing = {.sources = centre->sources, .origin = &centre->origin};
    if (newer)
        drawing = (Drawing){centre->sources, newer->sources,     &centre->origin,
                            &newer->origin,  read_lines(centre), read_lines(newer)};
    ControlGraph graph;
    control_graph_build(&graph, image, function);
    const BasicBlock *block = control_block_at(&graph, centre->address);
    json_t *object = block ? json_graph(&drawing, &graph, block, centre->address) : NULL;
    control_graph_free(&graph);
    free(drawing.lines.items);
    free(drawing.newer_lines.items);
    return object;
}
