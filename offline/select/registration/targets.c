#include "offline/select/registration/targets.h"

#include <string.h>

#include "offline/base/hash.h"
#include "offline/select/registration/known_names.h"

void uses_free(Uses *uses)
{
    free(uses->called.items);
    free(uses->taken.items);
}

void targets_free(Targets *targets)
{
    VEC_EACH (target, *targets)
        uses_free(&target->uses);
    free(targets->items);
    map_free(&targets->by_address);
    map_free(&targets->shared_variables);
}

static void add(Targets *targets, Target target, Ids *ids)
{
    uint64_t import = target.range.start ? 0 : (uintptr_t)target.name;
    if (!map_get(&targets->by_address, target.range.start, import)) {
        VEC_PUSH(*targets, target);
        map_put(&targets->by_address, target.range.start, import, targets->count);
    }
    VEC_PUSH(*ids, map_get(&targets->by_address, target.range.start, import) - 1);
}

static void add_relocated(Targets *targets, uint64_t slot, Ids *ids)
{
    const Image *image = &targets->binary->image;
    const Relocation *relocation = image_relocation_at(image, slot);
    uint64_t address = stored_address(image, slot);
    if (relocation && relocation->symbol && !relocation->symbol->is_defined)
        add(targets, (Target){.name = relocation->symbol->name}, ids);
    else if (address && !section_is_stubs(image_section_at(image, address)))
        targets_add_at(targets, address, ids);
}

static void add_code(Targets *targets, uint64_t address, Ids *ids)
{
    const Image *image = &targets->binary->image;
    const FunctionRange *function = image_function_at(image, address);
    const Symbol *label =
        layout_label_at(binary_layout(targets->binary), function ? function->start : address);
    Target target = {.range = {address, address + 1}};
    if (label && label->start < label->end)
        target = (Target){.sort = TARGET_IS_FUNCTION,
                          .range = {label->start, label->end},
                          .name = label->name,
                          .label = label};
    add(targets, target, ids);
}

void targets_add_at(Targets *targets, uint64_t address, Ids *ids)
{
    const Image *image = &targets->binary->image;
    const Section *section = image_section_at(image, address);
    const DataBlock *block = data_block_at(binary_data_blocks(targets->binary, true), address);
    if (section_is_stubs(section)) {
        add_relocated(targets, instruction_stub_slot(image, address), ids);
    } else if (block) {
        const Symbol *object = layout_object_at(binary_layout(targets->binary), address);
        add(targets,
            (Target){.sort = object && image_is_writable(image, address) ? TARGET_IS_VARIABLE
                                                                         : TARGET_IS_CONSTANT,
                     .range = {block->start, block->end},
                     .name = block->name,
                     .label = object},
            ids);
    } else if (section_is_code(section)) {
        add_code(targets, address, ids);
    }
}

static void add_pointers_in(Targets *targets, Range bytes, Ids *ids)
{
    for (uint64_t slot = bytes.start + -bytes.start % sizeof slot; slot + sizeof slot <= bytes.end;
         slot += sizeof slot)
        add_relocated(targets, slot, ids);
}

void targets_add_read(Targets *targets, Range bytes, Ids *ids)
{
    size_t count = ids->count;
    if (!layout_object_at(binary_layout(targets->binary), bytes.start))
        add_pointers_in(targets, bytes, ids);
    if (ids->count == count)
        targets_add_at(targets, bytes.start, ids);
}

/* The same for the two generators of one instantiation; 0 for any other function. */
static uint64_t instantiation_of(const Symbol *function)
{
    const char *stem = function && name_is(NAME_GENERATOR, function->name)
                           ? strstr(function->name, "gtest_")
                           : NULL;
    const char *end = stem ? strstr(stem, "_EvalGenerat") : NULL;
    return end ? hash_bytes(stem, end - stem).low | 1 : 0;
}

static void find_shared_variables(Targets *targets)
{
    Map owners = {0};
    const Layout *layout = binary_layout(targets->binary);
    VEC_EACH (named, binary_code_index(targets->binary)->named) {
        const Symbol *object = layout_object_at(layout, named->address);
        const FunctionRange *function =
            object ? image_function_at(layout->image, named->site) : NULL;
        const Symbol *user = function ? layout_label_at(layout, function->start) : NULL;
        if (!object)
            continue;
        uint64_t instantiation = instantiation_of(user);
        if (!map_get(&owners, object->start, 0))
            map_put(&owners, object->start, 0, instantiation);
        if (!instantiation || map_get(&owners, object->start, 0) != instantiation)
            map_add(&targets->shared_variables, object->start, 0);
    }
    map_free(&owners);
    VEC_EACH (pointer, binary_data_blocks(targets->binary, true)->pointers) {
        const Symbol *object = layout_object_at(layout, pointer->target);
        if (object)
            map_add(&targets->shared_variables, object->start, 0);
    }
    VEC_EACH (symbol, layout->exports)
        map_add(&targets->shared_variables, symbol->start, 0);
    targets->has_shared_variables = true;
}

/* A table of parameters need not be constant, if no other code can reach it. */
static bool is_shared(Targets *targets, uint64_t variable)
{
    if (!targets->has_shared_variables)
        find_shared_variables(targets);
    return map_get(&targets->shared_variables, variable, 0);
}

/* An optimised generator may name its table by the end alone, where something else begins. */
static uint64_t meant_by_generator(Targets *targets, uint64_t address)
{
    const Layout *layout = binary_layout(targets->binary);
    const Symbol *below = layout_object_at(layout, address - 1);
    return below && below->end == address && !name_is_harmless(below->name) &&
                   !is_shared(targets, below->start)
               ? below->start
               : address;
}

static Uses uses_of_code(Targets *targets, Range range, bool is_generator)
{
    const CodeIndex *code = binary_code_index(targets->binary);
    Uses uses = {0};
    Map indirect = {0};
    for (size_t i = extents_from(EXTENTS(code->transfers), range.start);
         i < code->transfers.count && code->transfers.items[i].site < range.end; i++) {
        const ControlTransfer *transfer = &code->transfers.items[i];
        if (!transfer->target)
            map_add(&indirect, transfer->site, 0);
        else if (transfer->target < range.start || transfer->target >= range.end)
            targets_add_at(targets, transfer->target, &uses.called);
    }
    for (size_t i = extents_from(EXTENTS(code->named), range.start);
         i < code->named.count && code->named.items[i].site < range.end; i++) {
        const NamedAddress *named = &code->named.items[i];
        if (named->kind == NAMED_ACCESS) {
            targets_add_read(targets, (Range){named->address, named->address + named->size},
                             map_get(&indirect, named->site, 0) ? &uses.called : &uses.taken);
            continue;
        }
        uint64_t meant =
            is_generator ? meant_by_generator(targets, named->address) : named->address;
        targets_add_at(targets, meant, &uses.taken);
        if (meant != named->address && !is_shared(targets, named->address))
            targets_add_at(targets, named->address, &uses.taken);
    }
    map_free(&indirect);
    return uses;
}

Uses targets_uses(Targets *targets, uint32_t id)
{
    Target target = targets->items[id];
    if (target.has_uses || target.sort == TARGET_IS_IMPORT)
        return target.uses;
    if (target.sort == TARGET_IS_FUNCTION) {
        target.uses = uses_of_code(targets, target.range, name_is(NAME_GENERATOR, target.name));
    } else {
        Bytes stored = image_bytes_at(&targets->binary->image, target.range.start);
        target.range.end = lesser(target.range.end, target.range.start + stored.size);
        add_pointers_in(targets, target.range, &target.uses.taken);
    }
    targets->items[id].has_uses = true;
    return targets->items[id].uses = target.uses;
}

bool target_is_framework(const Target *target)
{
    return target->sort == TARGET_IS_FUNCTION && target->label->binding == STB_GLOBAL &&
           name_is_library(target->name);
}

static bool is_effect_itself(Targets *targets, const Target *target, bool is_called)
{
    /* Without PIE, a number may look like the address of some code. */
    if (target->sort == TARGET_IS_IMPORT && !target->name)
        return is_called;
    if (target->sort == TARGET_IS_IMPORT || name_is_library(target->name))
        return !name_is_harmless(target->name);
    if (target->sort == TARGET_IS_VARIABLE)
        return !name_is_harmless(target->name) && is_shared(targets, target->range.start);
    return is_called && target->sort == TARGET_IS_CONSTANT;
}

/* A generator runs though it is only handed over. */
static bool follow_uses(Targets *targets, Uses uses, Map *seen, Ids *pending)
{
    for (size_t i = 0; i < uses.called.count + uses.taken.count; i++) {
        bool is_called = i < uses.called.count;
        uint32_t id = is_called ? uses.called.items[i] : uses.taken.items[i - uses.called.count];
        const Target *target = &targets->items[id];
        bool runs = target->sort == TARGET_IS_FUNCTION && !target_is_framework(target) &&
                    (is_called || name_is(NAME_GENERATOR, target->name));
        if (is_effect_itself(targets, target, is_called) || (runs && target->effect > 1))
            return true;
        if (runs && !target->effect && map_add(seen, id, 0))
            VEC_PUSH(*pending, id);
    }
    return false;
}

bool targets_have_effect(Targets *targets, Uses uses)
{
    Map seen = {0};
    Ids pending = {0};
    bool has_effect = follow_uses(targets, uses, &seen, &pending);
    for (size_t i = 0; !has_effect && i < pending.count; i++)
        has_effect = follow_uses(targets, targets_uses(targets, pending.items[i]), &seen, &pending);
    for (size_t i = 0; !has_effect && i < pending.count; i++)
        targets->items[pending.items[i]].effect = 1;
    free(pending.items);
    map_free(&seen);
    return has_effect;
}

bool target_has_effect(Targets *targets, uint32_t id)
{
    if (!targets->items[id].effect) {
        bool has_effect = targets_have_effect(targets, (Uses){.called = {&id, 1, 1}});
        targets->items[id].effect = 1 + has_effect;
    }
    return targets->items[id].effect > 1;
}
