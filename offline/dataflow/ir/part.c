#include "offline/dataflow/ir/part.h"

#include "offline/base/bits.h"
#include "offline/dataflow/ir/stages.h"

enum {
    /* A function that so many call says little about any of them. */
    MAX_CALLERS = 32,
    STUB_ALIGNMENT = 8
};

typedef struct {
    const Image *image;
    const Layout *layout;
    CodeRanges functions;
    Map entered; /* by a function's start, or that of its stub: its index, plus one */
    Lists callees, callers;
    Lists variables, users; /* by function, and by index in the layout: writable static data */
    Bits *is_chosen;
    Ids chosen;
    uint64_t bytes, max_bytes;
} Chooser;

static void index_entries(Chooser *chooser)
{
    const Image *image = chooser->image;
    for (uint32_t i = 0; i < chooser->functions.count; i++)
        map_put(&chooser->entered, chooser->functions.items[i].start, 0, i + 1);
    VEC_EACH (section, image->sections)
        for (uint64_t at = section->start;
             section_is_stubs(section) && at < section->end && image_bytes_at(image, at).size;
             at += STUB_ALIGNMENT) {
            uint64_t slot = instruction_stub_slot(image, at);
            uintptr_t function =
                slot ? map_get(&chooser->entered, stored_address(image, slot), 0) : 0;
            if (function)
                map_put(&chooser->entered, at, 0, function);
        }
}

/* A constant may follow the distance, which then counts from after that. */
static const Symbol *variable_near(const Chooser *chooser, uint64_t target)
{
    if (section_is_got(image_section_at(chooser->image, target)))
        target = stored_address(chooser->image, target);
    const Symbol *variable = layout_object_at(chooser->layout, target);
    variable = variable ? variable : layout_object_at(chooser->layout, target + sizeof(int32_t));
    return variable && image_is_writable(chooser->image, variable->start) ? variable : NULL;
}

static Lists reversed(const Listings *listings, size_t key_count)
{
    Listings others = {0};
    VEC_EACH (listing, *listings)
        VEC_PUSH(others, (Listing){listing->item, listing->key});
    return lists_make(&others, key_count);
}

/* Decoding all the code would cost more than the part saves. Any four bytes that give the distance
 * to a function or a variable count as naming it, since a false one costs only some precision. */
static void find_references(Chooser *chooser)
{
    size_t count = chooser->functions.count;
    uint64_t end = chooser->image->segments.items[chooser->image->segments.count - 1].end;
    Listings callees = {0}, variables = {0};
    index_entries(chooser);
    for (uint32_t i = 0; i < count; i++) {
        const CodeRange *function = &chooser->functions.items[i];
        Bytes code = image_bytes_at(chooser->image, function->start);
        int32_t distance;
        for (size_t at = sizeof distance; at <= lesser(code.size, function->end - function->start);
             at++) {
            memcpy(&distance, code.data + at - sizeof distance, sizeof distance);
            uint64_t target = function->start + at + distance;
            if (distance == 0 || target >= end)
                continue;
            bool is_code = target < chooser->functions.items[count - 1].end;
            uintptr_t callee = is_code ? map_get(&chooser->entered, target, 0) : 0;
            const Symbol *variable = is_code ? NULL : variable_near(chooser, target);
            if (callee)
                VEC_PUSH(callees, (Listing){i, callee - 1});
            if (variable)
                VEC_PUSH(variables, (Listing){i, variable - chooser->layout->objects.items});
        }
    }
    chooser->callers = reversed(&callees, count);
    chooser->callees = lists_make(&callees, count);
    chooser->users = reversed(&variables, chooser->layout->objects.count);
    chooser->variables = lists_make(&variables, count);
}

static Chooser chooser_new(Binary *binary)
{
    Chooser chooser = {.image = &binary->image,
                       .layout = binary_layout(binary),
                       .functions = list_code_ranges(&binary->image)};
    chooser.is_chosen = bits_new(chooser.functions.count);
    return chooser;
}

static void chooser_free(Chooser *chooser)
{
    free(chooser->functions.items);
    free(chooser->is_chosen);
    free(chooser->chosen.items);
    map_free(&chooser->entered);
    lists_free(&chooser->callees);
    lists_free(&chooser->callers);
    lists_free(&chooser->variables);
    lists_free(&chooser->users);
}

static void choose(Chooser *chooser, uint32_t index, bool is_seed)
{
    if (index >= chooser->functions.count || bits_have(chooser->is_chosen, index))
        return;
    uint64_t size = chooser->functions.items[index].end - chooser->functions.items[index].start;
    if (!is_seed && chooser->bytes + size > chooser->max_bytes)
        return;
    chooser->bytes += size;
    bits_add(chooser->is_chosen, index);
    VEC_PUSH(chooser->chosen, index);
}

/* Breadth first. A function's neighbours in the code are mostly those of its source file. */
static void grow(Chooser *chooser)
{
    for (size_t i = 0, seeds = chooser->chosen.count; i < chooser->chosen.count; i++) {
        uint32_t index = chooser->chosen.items[i];
        LIST_EACH (callee, chooser->callees, index)
            choose(chooser, *callee, false);
        LIST_EACH (variable, chooser->variables, index)
            if (i < seeds)
                LIST_EACH (user, chooser->users, *variable)
                    choose(chooser, *user, false);
        choose(chooser, index - 1, false);
        choose(chooser, index + 1, false);
        if (i < seeds || lists_count(&chooser->callers, index) <= MAX_CALLERS)
            LIST_EACH (caller, chooser->callers, index)
                choose(chooser, *caller, false);
    }
}

Ranges part_around(const Origin *origin, const Ranges *seeds, size_t max_bytes)
{
    Chooser chooser = chooser_new(origin->binary);
    chooser.max_bytes = max_bytes;
    uint64_t total = 0;
    VEC_EACH (function, chooser.functions)
        total += function->end - function->start;
    for (uint32_t i = 0; i < chooser.functions.count; i++)
        if (total <= max_bytes ||
            ranges_meet(seeds, chooser.functions.items[i].start, chooser.functions.items[i].end))
            choose(&chooser, i, true);
    if (total > max_bytes && chooser.image->segments.count > 0) {
        find_references(&chooser);
        grow(&chooser);
    }
    Ranges part = {0};
    VEC_EACH (index, chooser.chosen)
        ranges_add(&part, chooser.functions.items[*index].start,
                   chooser.functions.items[*index].end);
    ranges_normalise(&part);
    chooser_free(&chooser);
    return part;
}

void list_part_entries(const Program *program, Ids *entries)
{
    const Ranges *part = program->options.part;
    Chooser chooser = chooser_new(program->options.origin.binary);
    find_references(&chooser);
    for (uint32_t i = 0; i < chooser.functions.count; i++) {
        FunctionId function = program_function_at(program, chooser.functions.items[i].start);
        bool is_entry = false;
        LIST_EACH (caller, chooser.callers, i)
            is_entry |= !ranges_has(part, chooser.functions.items[*caller].start);
        if (is_entry && function != NO_ID && function != program->main)
            VEC_PUSH(*entries, function);
    }
    chooser_free(&chooser);
}
