#include "offline/binary/line_numbers.h"

#include <string.h>

#include "offline/binary/effect.h"
#include "offline/binary/place.h"
#include "offline/binary/source_text.h"

enum {
    MAX_STEPS_TO_CALL = 64,
    MAX_MACRO_LINES = 200
};

static bool is_call(const Instruction *instruction)
{
    return instruction->flow == FLOW_CALL || instruction->flow == FLOW_INDIRECT_CALL;
}

static bool sets_constant(const Image *image, uint64_t address)
{
    Effect effect;
    effect_decode(image, address, &effect);
    return effect.operation == OPERATION_COPY || effect.operation == OPERATION_PUSH;
}

/* The call that an instruction sets an argument for; 0 if there is none in sight. Optimisers give
 * such an instruction the line of whatever stands before it. */
static uint64_t call_after(const Image *image, uint64_t address)
{
    Effect effect;
    effect_decode(image, address, &effect);
    if (effect.operation != OPERATION_PUSH &&
        (effect.to.kind != OPERAND_REGISTER || argument_port(effect.to.reg) < 0))
        return 0;
    for (unsigned step = 0; step < MAX_STEPS_TO_CALL; step++) {
        Instruction next;
        instruction_decode(image, address, &next);
        bool leaves = next.flow == FLOW_JUMP &&
                      image_function_at(image, next.target) != image_function_at(image, address);
        if (is_call(&next) || leaves)
            return address;
        if (next.flow != FLOW_NEXT && next.flow != FLOW_PADDING && next.flow != FLOW_JUMP)
            break;
        address = next.flow == FLOW_JUMP ? next.target : address + next.length;
    }
    return 0;
}

typedef struct {
    SourcePlace items[2 * MAX_INLINE_DEPTH];
    size_t count;
} OwnPlaces;

static void find_own_places(NumberUse use, OwnPlaces *places)
{
    DebugInfo *info = binary_debug_info(use.binary);
    uint64_t call = call_after(&use.binary->image, use.code);
    places->count = info ? debuginfo_places(info, use.code, places->items, MAX_INLINE_DEPTH) : 0;
    if (info && call)
        places->count +=
            debuginfo_places(info, call, places->items + places->count, MAX_INLINE_DEPTH);
}

/* What is set between the calls before and after an instruction. */
typedef struct {
    VEC(uint64_t) constants;
    size_t file_names;
} Arguments;

static Arguments arguments_around(NumberUse use, const char *file)
{
    const Image *image = &use.binary->image;
    const FunctionRange *function = image_function_at(image, use.code);
    Arguments arguments = {0};
    Instruction next;
    for (uint64_t at = function ? function->start : 0; function && at < function->end;
         at += next.length) {
        instruction_decode(image, at, &next);
        if (next.flow == FLOW_INVALID || (is_call(&next) && at >= use.code))
            break;
        if (is_call(&next))
            arguments.constants.count = arguments.file_names = 0;
        for (size_t i = 0; i < next.field_count; i++)
            arguments.file_names +=
                strcmp(basename(stored_text(image, next.fields[i].value)), basename(file)) == 0;
        if (next.constant.width &&
            !(image->is_fixed && could_be_address(image, next.constant.value)))
            VEC_PUSH(arguments.constants, next.constant.value);
    }
    return arguments;
}

/* Whether the file's name is passed too, and no other number has changed that could be its line. */
static bool goes_with_file_name(NumberUse older, NumberUse newer, const char *file)
{
    Arguments before = arguments_around(older, file), after = arguments_around(newer, file);
    bool is_paired = before.constants.count == after.constants.count;
    size_t changed = 0;
    for (size_t i = 0; is_paired && i < before.constants.count; i++)
        changed += before.constants.items[i] != after.constants.items[i];
    free(before.constants.items);
    free(after.constants.items);
    return is_paired && before.file_names > 0 && before.file_names == after.file_names &&
           changed <= before.file_names;
}

static bool moves_with(NumberUse older, const SourcePlace *before, NumberUse newer,
                       const SourcePlace *after, LineEvidence evidence)
{
    uint32_t distance = older.value - before->line;
    if (!before->file || !after->file || distance != newer.value - after->line ||
        distance > MAX_MACRO_LINES || strcmp(basename(before->file), basename(after->file)) != 0)
        return false;
    if (distance > 0 &&
        source_spells_number(after->file, (Range){after->line, newer.value + 1}, newer.value))
        return false;
    Range lines = evidence == LINES_OF_FILE
                      ? (Range){0, UINT64_MAX}
                      : (Range){after->line, source_closing_line(after->file, after->line) + 1};
    lines.end = greater(lines.end, after->line + 1);
    return (!source_spells_number(after->file, lines, newer.value) &&
            (distance == 0 || newer.value == source_closing_line(after->file, after->line))) ||
           goes_with_file_name(older, newer, after->file);
}

static bool has_moved(NumberUse older, NumberUse newer, LineEvidence evidence)
{
    if (older.value == newer.value)
        return false;
    OwnPlaces before, after;
    find_own_places(older, &before);
    find_own_places(newer, &after);
    for (size_t i = 0; i < before.count; i++)
        for (size_t k = 0; k < after.count; k++)
            if (moves_with(older, &before.items[i], newer, &after.items[k], evidence))
                return true;
    return false;
}

bool line_number_has_moved(NumberUse older, NumberUse newer)
{
    return has_moved(older, newer, LINES_OF_FILE);
}

bool line_number_restore(Binary *old_binary, const Instruction *older, Binary *new_binary,
                         const Instruction *newer, LineEvidence evidence,
                         RestoredInstruction *restored)
{
    const Field *before = &older->constant, *after = &newer->constant;
    uint64_t difference = before->value ^ after->value;
    /* Two neighbouring members may be stored at once. */
    unsigned half = (uint32_t)difference ? 0 : 32;
    if (!difference || before->width != after->width || difference >> half > UINT32_MAX ||
        !sets_constant(&old_binary->image, older->address) ||
        (old_binary->image.is_fixed && could_be_address(&old_binary->image, before->value)) ||
        !has_moved((NumberUse){old_binary, older->address, before->value >> half},
                   (NumberUse){new_binary, newer->address, after->value >> half}, evidence))
        return false;
    restored->instruction = *newer;
    restored->instruction.bytes = memcpy(restored->bytes, newer->bytes, newer->length);
    memcpy(restored->bytes + after->offset, older->bytes + before->offset, before->width);
    restored->instruction.constant.value = before->value;
    for (size_t i = 0; i < newer->field_count; i++)
        if (newer->fields[i].offset == after->offset)
            restored->instruction.fields[i].value = before->value;
    return true;
}
