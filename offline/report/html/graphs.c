#include "offline/report/html/graphs.h"

#include "offline/binary/control.h"
#include "offline/report/reasons.h"

enum {
    MAX_NEIGHBOURS = 2,
    NEIGHBOUR_INSTRUCTIONS = 3,
    CONTEXT_INSTRUCTIONS = 4
};

/* The instructions within `reach` of the one at `centre`. */
static json_t *json_block(const Origin *origin, const BasicBlock *block, uint64_t centre,
                          size_t reach, bool marks_centre)
{
    const Image *image = &origin->binary->image;
    VEC(uint64_t) addresses = {0};
    size_t middle = 0;
    Operands step;
    for (uint64_t at = block->start; at < block->end && instruction_operands(image, at, &step);
         at += step.length) {
        middle = at <= centre ? addresses.count : middle;
        VEC_PUSH(addresses, at);
    }
    json_t *code = json_array();
    size_t first = middle - lesser(middle, reach),
           end = lesser(addresses.count, middle + reach + 1);
    for (size_t i = first; i < end; i++) {
        char *text = instruction_text(image, addresses.items[i]);
        json_array_append_new(code, json_text(text));
        free(text);
    }
    Place place = place_at(origin, centre);
    char *title = place.file ? format_text("line %u", place.line) : place_position(&place);
    json_t *object = json_pack("{so so si sb sb}", "title", json_text(title), "code", code,
                               "marked", marks_centre ? (int)(middle - first) : -1,
                               "starts_earlier", first > 0, "goes_on", end < addresses.count);
    free(title);
    free(addresses.items);
    return object;
}

static void add_neighbour(json_t *row, const Origin *origin, const BasicBlock *block,
                          uint64_t centre)
{
    if (json_array_size(row) < MAX_NEIGHBOURS)
        json_array_append_new(row,
                              json_block(origin, block, centre, NEIGHBOUR_INSTRUCTIONS - 1, false));
}

static json_t *json_graph(const Origin *origin, const ControlGraph *graph, const BasicBlock *block,
                          uint64_t address)
{
    json_t *before = json_array(), *after = json_array();
    VEC_EACH (other, *graph)
        VEC_EACH (next, other->successors)
            if (graph->items + *next == block)
                add_neighbour(before, origin, other, other->last);
    VEC_EACH (next, block->successors)
        if (*next < graph->count)
            add_neighbour(after, origin, &graph->items[*next], graph->items[*next].start);
    Place place = place_at(origin, address);
    char *phrase = place_phrase(&place);
    json_t *object =
        json_pack("{so so so so}", "place", json_text(phrase), "before", before, "block",
                  json_block(origin, block, address, CONTEXT_INSTRUCTIONS, true), "after", after);
    free(phrase);
    return object;
}

json_t *graph_around(const Origin *origin, uint64_t address)
{
    const FunctionRange *function = image_function_at(&origin->binary->image, address);
    if (!function)
        return NULL;
    ControlGraph graph;
    control_graph_build(&graph, &origin->binary->image, function);
    const BasicBlock *block = control_block_at(&graph, address);
    json_t *object = block ? json_graph(origin, &graph, block, address) : NULL;
    control_graph_free(&graph);
    return object;
}
