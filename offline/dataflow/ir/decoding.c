/* Decodes the functions into nodes, and tells what a call's target is. */
#include <string.h>

#include "dwarf/support/extent.h"
#include "offline/dataflow/ir/stages.h"

ASSERT_EXTENT(CodeRange);

/* Symbols cover code without unwind tables, and those cover a stripped file. */
CodeRanges list_code_ranges(const Image *image)
{
    CodeRanges all = {0};
    VEC_EACH (symbol, image->symbols)
        if (symbol->type == STT_FUNC && symbol->is_defined && symbol->end > symbol->start)
            VEC_PUSH(all, (CodeRange){symbol->start, symbol->end, strstr(symbol->name, ".cold")});
    VEC_EACH (function, image->functions)
        VEC_PUSH(all, (CodeRange){function->start, function->end, false});
    extents_sort(EXTENTS(all));
    size_t kept = 0;
    VEC_EACH (range, all) {
        if (kept > 0 && range->start < all.items[kept - 1].end)
            all.items[kept - 1].is_cold_part |= range->is_cold_part;
        else
            all.items[kept++] = *range;
    }
    all.count = kept;
    return all;
}

static void decode_range(Program *program, const CodeRange *range)
{
    const LiftOptions *options = &program->options;
    for (uint64_t at = range->start; at < range->end;) {
        Node node = {.block = NO_ID, .call = NO_ID, .decides = NO_ID, .written_slot = NO_SLOT};
        effect_decode(program->image, at, &node.effect);
        if (node.effect.length == 0)
            return;
        node.line = source_lines_at(options->lines, &options->origin, at);
        VEC_PUSH(program->nodes, node);
        at += node.effect.length;
    }
}

static void add_function(Program *program, const CodeRange *range, NodeId first, const Place *place)
{
    Function function = {.code = {range->start, range->end},
                         .first_node = first,
                         .name = place->inlined_into ? place->inlined_into : place->function,
                         .signature = debuginfo_signature_at(program->info, range->start)};
    function.name = function.name ? function.name : "(unnamed)";
    function.is_optimised = function.signature.is_optimised;
    if (strcmp(function.name, "main") == 0)
        program->main = program->functions.count;
    VEC_PUSH(program->functions, function);
}

/* It adjusts `this` on the way to a virtual function, and clang gives it no line. */
static bool is_thunk(const Program *program, uint64_t address)
{
    const Symbol *label = layout_label_at(binary_layout(program->options.origin.binary), address);
    return label && strncmp(label->name, "_ZT", 3) == 0 && label->name[3] &&
           strchr("hvc", label->name[3]);
}

static bool is_left_out(const Program *program, uint64_t address)
{
    return program->options.part && !ranges_has(program->options.part, address);
}

void decode_functions(Program *program)
{
    CodeRanges ranges = list_code_ranges(program->image);
    bool has_lines = false;
    VEC_EACH (range, ranges) {
        if (is_left_out(program, range->start))
            continue;
        Place place = place_at(&program->options.origin, range->start);
        NodeId first = program->nodes.count;
        has_lines |= place.file != NULL;
        if ((!place.file && !(has_lines && is_thunk(program, range->start))) ||
            section_is_stubs(image_section_at(program->image, range->start)))
            continue;
        decode_range(program, range);
        if (!range->is_cold_part && program->nodes.count > first)
            add_function(program, range, first, &place);
    }
    program->real_functions = program->functions.count;
    free(ranges.items);
}

static Callee labelled_callee(const Program *program, uint64_t address)
{
    FunctionId function = program_function_at(program, address);
    if (is_left_out(program, address) && section_is_code(image_section_at(program->image, address)))
        return (Callee){NO_ID, LEFT_OUT_FUNCTION};
    const Symbol *label =
        function == NO_ID ? layout_label_at(binary_layout(program->options.origin.binary), address)
                          : NULL;
    return (Callee){function, label ? label->name : NULL};
}

Callee callee_through_slot(const Program *program, uint64_t slot)
{
    const Relocation *relocation = image_relocation_at(program->image, slot);
    if (relocation && relocation->symbol && !relocation->symbol->is_defined)
        return (Callee){NO_ID, relocation->symbol->name};
    bool is_resolved = relocation && relocation->kind == RELOCATION_RESOLVED;
    return labelled_callee(program,
                           is_resolved ? relocation->addend : stored_address(program->image, slot));
}

Callee callee_at(const Program *program, uint64_t address)
{
    uint64_t slot = section_is_stubs(image_section_at(program->image, address))
                        ? instruction_stub_slot(program->image, address)
                        : 0;
    return slot ? callee_through_slot(program, slot) : labelled_callee(program, address);
}
