#include "offline/diagnose/slice/values.h"

#include <string.h>

#include "dwarf/declarations.h"

typedef struct {
    SeenKind kind;
    uint64_t size;
} Shape;

static const UsedValue *find_value(const Steps *steps, StepId use, const Pair *pair)
{
    const UsedValue *values = steps->history.values.items;
    size_t low = 0, high = steps->history.values.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (values[middle].time < step_time(use))
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < steps->history.values.count && values[low].time == step_time(use); low++)
        if (values[low].use == pair->use &&
            (pair->storage == RTS_STORAGE_REGISTER
                 ? !values[low].size && values[low].reg == pair->where
                 : values[low].size > 0))
            return &values[low];
    return NULL;
}

static void note_scalar(const Scalar *scalar, void *context)
{
    Shape *shape = context;
    if (shape->kind == SEEN_UNKNOWN && !scalar->is_bit_field && scalar->size <= sizeof(uint64_t))
        *shape = (Shape){scalar->kind == SCALAR_POINTER    ? SEEN_POINTER
                         : scalar->kind == SCALAR_FLOATING ? SEEN_REAL
                         : scalar->is_unsigned             ? SEEN_UNSIGNED
                                                           : SEEN_SIGNED,
                         scalar->size};
}

static Shape declared_shape(const Inspection *inspection, const Pair *pair)
{
    RtsLocation home = pair->storage == RTS_STORAGE_REGISTER ? pair->use : pair->where;
    const Origin *origin =
        pair->storage == RTS_STORAGE_OTHER ? NULL : inspection_origin(inspection, home);
    DebugInfo *info = origin ? origin_debug_info(origin) : NULL;
    uint64_t at = rts_location_offset(home);
    Shape shape = {0};
    if (!info)
        return shape;
    Declaration variable = pair->storage == RTS_STORAGE_REGISTER
                               ? debuginfo_declared_in_register(info, at, pair->where)
                           : pair->storage == RTS_STORAGE_STACK
                               ? debuginfo_declared_in_frame(info, at, FROM_CFA, pair->frame_offset)
                               : debuginfo_declared_static(info, at);
    if (variable.name && !variable.is_behind_pointer)
        type_visit_scalars(variable.type, variable.home_offset + variable.distance, 1, note_scalar,
                           &shape);
    return shape;
}

static Shape operand_shape(const Site *site, const Pair *pair, const UsedValue *value)
{
    Operands memory = {0};
    instruction_operands(site_image(site), site->address, &memory);
    if (value->size)
        return (Shape){memory.is_floating ? SEEN_REAL : SEEN_SIGNED, value->size};
    Effect effect = site_effect(site);
    int reg = (int)pair->where;
    const Operand *operand = effect.from.reg == reg ? &effect.from
                             : effect.to.reg == reg ? &effect.to
                                                    : NULL;
    bool is_address = reg == effect.base && effect.operation != OPERATION_ADDRESS;
    uint64_t size = operand ? lesser(operand->size, sizeof(uint64_t))
                    : effect.operation == OPERATION_ADDRESS ? effect.to.size
                                                            : sizeof(uint64_t);
    return (Shape){register_is_vector(reg) ? SEEN_REAL
                   : is_address            ? SEEN_POINTER
                                           : SEEN_SIGNED,
                   size};
}

static SeenValue value_of(uint64_t bits, Shape shape)
{
    if (shape.size == 0 || shape.size > sizeof bits)
        return (SeenValue){0};
    SeenValue value = {.kind = shape.kind};
    unsigned spare = 8 * (sizeof bits - shape.size);
    float single;
    memcpy(&single, &bits, sizeof single);
    if (shape.kind == SEEN_REAL && shape.size == sizeof single)
        value.real = single;
    else if (shape.kind == SEEN_SIGNED)
        value.number = (int64_t)(bits << spare) >> spare;
    else
        value.number = (int64_t)(bits << spare >> spare); /* a double has these bits too */
    return value;
}

SeenValue value_read(const Steps *steps, StepId use, const Pair *pair, const Pair *typed)
{
    const UsedValue *value = find_value(steps, use, pair);
    if (!value)
        return (SeenValue){0};
    const Site *site = failing_site(steps->failing, step_site(steps, use));
    Shape shape = declared_shape(&steps->failing->run->inspection, typed);
    bool fits = shape.kind != SEEN_UNKNOWN && (!value->size || value->size >= shape.size);
    return value_of(value->bits, fits ? shape : operand_shape(site, pair, value));
}
