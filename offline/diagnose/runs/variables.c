#include "offline/diagnose/runs/variables.h"

#include "offline/binary/instruction.h"
#include "offline/dataflow/chains/conventions.h"

enum {
    /* How many register moves and additions may lie between a pointer's load and its use. */
    MAX_POINTER_STEPS = 3
};

typedef struct {
    const Inspection *inspection;
    int64_t offset;
    uint64_t size;
} Dereference;

static DebugInfo *debug_info_at(const Inspection *inspection, RtsLocation location)
{
    const Origin *origin = inspection_origin(inspection, location);
    return origin ? origin_debug_info(origin) : NULL;
}

static bool operands_at(const Inspection *inspection, RtsLocation location, Operands *operands)
{
    const Origin *origin = inspection_origin(inspection, location);
    return origin && origin->binary &&
           instruction_operands(&origin->binary->image, rts_location_offset(location), operands);
}

static const Pair *first_pair_used_at(const Pairs *pairs, RtsLocation use)
{
    size_t low = 0, high = pairs->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (pairs->items[middle].use < use)
            low = middle + 1;
        else
            high = middle;
    }
    return pairs->items + low;
}

static const char *name_through_pair(const Dereference *target, const Pair *pointer,
                                     unsigned steps);

/* Unoptimised code loads a pointer into a scratch register; the pairs lead back to its variable. */
static const char *name_through_inputs(const Dereference *target, RtsLocation instruction,
                                       int only_register, unsigned steps)
{
    const Pairs *pairs = &target->inspection->pairs;
    const char *name = NULL;
    for (const Pair *input = first_pair_used_at(pairs, instruction);
         !name && input < pairs->items + pairs->count && input->use == instruction; input++) {
        bool in_register = input->storage == RTS_STORAGE_REGISTER;
        if (only_register == NO_REGISTER ||
            (in_register && input->where == (uint64_t)only_register))
            name = name_through_pair(target, input, steps);
    }
    return name;
}

static const char *name_through_pair(const Dereference *target, const Pair *pointer, unsigned steps)
{
    if (pointer->storage == RTS_STORAGE_REGISTER) {
        Operands source;
        /* What a load fetches is the pointer; the registers that it reads only locate it. */
        bool is_load =
            operands_at(target->inspection, pointer->definition, &source) && source.has_memory;
        return steps == 0 ? NULL
                          : name_through_inputs(target, pointer->definition, NO_REGISTER,
                                                is_load ? 0 : steps - 1);
    }
    DebugInfo *info = pointer->storage == RTS_STORAGE_OTHER
                          ? NULL
                          : debug_info_at(target->inspection, pointer->where);
    uint64_t where = rts_location_offset(pointer->where);
    if (!info || pointer->size != sizeof(uint64_t))
        return NULL;
    return pointer->storage == RTS_STORAGE_STACK
               ? debuginfo_name_through_frame_slot(info, where, pointer->frame_offset,
                                                   target->offset, target->size)
               : debuginfo_name_through_static(info, where, target->offset, target->size);
}

static const char *name_by_instruction(const Inspection *inspection, RtsLocation instruction)
{
    Operands operands;
    DebugInfo *info = debug_info_at(inspection, instruction);
    if (!info || !operands_at(inspection, instruction, &operands) || !operands.has_memory ||
        operands.base == NO_REGISTER)
        return NULL;
    const char *name =
        debuginfo_name_through_register(info, rts_location_offset(instruction), operands.base,
                                        operands.displacement, operands.size);
    Dereference target = {inspection, operands.displacement, operands.size};
    return name ? name
                : name_through_inputs(&target, instruction, operands.base, MAX_POINTER_STEPS);
}

static const char *name_register(const Inspection *inspection, const Pair *pair)
{
    DebugInfo *info = debug_info_at(inspection, pair->use);
    const char *name =
        info ? debuginfo_name_register(info, rts_location_offset(pair->use), pair->where) : NULL;
    Operands definition;
    info = debug_info_at(inspection, pair->definition);
    if (name || !info || !operands_at(inspection, pair->definition, &definition))
        return name;
    return debuginfo_name_register(info, rts_location_offset(pair->definition) + definition.length,
                                   pair->where);
}

/* Optimised code may say that a variable is in a slot only while that is being written. */
static const char *name_slot(const Inspection *inspection, const Pair *pair, DebugInfo *info)
{
    const Image *image = &inspection_origin(inspection, pair->where)->binary->image;
    uint64_t at = rts_location_offset(pair->where), store = rts_location_offset(pair->definition);
    const char *name = debuginfo_name_frame_slot(info, at, pair->frame_offset, pair->size);
    bool is_own_store = rts_location_module(pair->definition) == rts_location_module(pair->where) &&
                        image_function_at(image, store) == image_function_at(image, at);
    return name || !is_own_store
               ? name
               : debuginfo_name_frame_slot(info, store, pair->frame_offset, pair->size);
}

/* A program holds the copy of a library's variable, but only the library describes it. */
static RtsLocation original_of(const Inspection *inspection, RtsLocation data)
{
    const Origin *holder = inspection_origin(inspection, data);
    uint64_t address = rts_location_offset(data);
    const Relocation *copy =
        holder && holder->binary ? image_relocation_at(&holder->binary->image, address) : NULL;
    if (!copy || copy->kind != RELOCATION_COPY || !copy->symbol)
        return data;
    VEC_EACH (origin, inspection->origins) {
        const Symbol *symbol = origin->binary && origin != holder
                                   ? layout_export(binary_exports(origin->binary),
                                                   copy->symbol->name, copy->symbol->version)
                                   : NULL;
        if (symbol && !symbol->is_copy)
            return rts_location(origin - inspection->origins.items + 1,
                                symbol->start + (address - copy->start));
    }
    return data;
}

const char *pair_variable(const Inspection *inspection, const Pair *pair)
{
    if (pair->storage == RTS_STORAGE_REGISTER)
        return name_register(inspection, pair);
    RtsLocation home =
        pair->storage == RTS_STORAGE_STATIC ? original_of(inspection, pair->where) : pair->where;
    DebugInfo *info = pair->storage == RTS_STORAGE_OTHER ? NULL : debug_info_at(inspection, home);
    uint64_t where = rts_location_offset(home);
    const char *name = !info ? NULL
                       : pair->storage == RTS_STORAGE_STACK
                           ? name_slot(inspection, pair, info)
                           : debuginfo_name_static(info, where, pair->size);
    name = name ? name : name_by_instruction(inspection, pair->use);
    return name ? name : name_by_instruction(inspection, pair->definition);
}

const char *pair_storage_name(const Pair *pair)
{
    if (pair->storage == RTS_STORAGE_REGISTER)
        return register_name(pair->where);
    return pair->storage == RTS_STORAGE_STACK    ? "(stack)"
           : pair->storage == RTS_STORAGE_STATIC ? "(static)"
                                                 : UNNAMED_MEMORY;
}
