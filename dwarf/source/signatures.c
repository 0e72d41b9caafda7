/* The parameters and results of functions and of function types. */
#include "dwarf/source/handle.h"

enum {
    MAX_RESULT_IN_REGISTERS = 16
};

typedef struct {
    Arena *arena;
    Signature signature;
} Reading;

/* Pointers of all types are alike, and so are integers, since C programs cast between them. */
static uint64_t add_to_shape(uint64_t shape, const Type *type)
{
    uint64_t kind = type->kind == TYPE_POINTER || type->kind == TYPE_REFERENCE ? 1
                    : type->kind == TYPE_RECORD                                ? 2
                    : type->is_floating                                        ? 3
                                                                               : 4;
    return shape * SHAPE_RADIX + kind;
}

static void add_parameter(Signature *signature, const Type *type)
{
    signature->shape = add_to_shape(signature->shape, type);
    signature->may_take_floats |=
        !type->is_integer && type->kind != TYPE_POINTER && type->kind != TYPE_REFERENCE;
}

static void read_parameter(const Visit *node, void *context)
{
    Reading *reading = context;
    Entry entry;
    if (node->tag == DW_TAG_unspecified_parameters)
        reading->signature.is_variadic = true;
    else if (node->tag == DW_TAG_GNU_formal_parameter_pack)
        di_walk_on(node, read_parameter, context);
    else if (node->tag == DW_TAG_formal_parameter && di_entry_read_with_origins(node->ref, &entry))
        add_parameter(&reading->signature, di_type(reading->arena, entry.type));
}

static Signature read_signature(DebugInfo *info, EntryRef function)
{
    Entry entry;
    if (!di_entry_read_with_origins(function, &entry))
        return (Signature){0};
    const Type *result = di_type(&info->arena, entry.type);
    bool has_result = result->size > 0 || result->kind != TYPE_OPAQUE;
    Reading reading = {&info->arena,
                       {.shape = has_result ? add_to_shape(1, result) : 1,
                        .has_result = has_result,
                        .has_floating_result = result->is_floating}};
    reading.signature.is_void = !entry.type.file;
    reading.signature.has_word_result =
        result->kind == TYPE_POINTER || result->kind == TYPE_REFERENCE ||
        ((result->is_integer || result->is_floating) && result->size <= sizeof(uint64_t));
    if (result->kind != TYPE_RECORD)
        reading.signature.result = debuginfo_pointer_in(info, result, 0);
    else if (result->size > MAX_RESULT_IN_REGISTERS)
        reading.signature.large_result = result;
    di_walk(function, read_parameter, &reading);
    if (reading.signature.is_variadic)
        reading.signature.shape = 0;
    return reading.signature;
}

Signature debuginfo_signature_of(DebugInfo *info, const Type *function)
{
    return function && function->kind == TYPE_FUNCTION ? read_signature(info, function->target)
                                                       : (Signature){0};
}

/* Without optimisation only an array or a record that lies behind a pointer has no fixed home. */
static bool shows_optimisation(DebugInfo *info, Variable *variable)
{
    if (variable->location.kind == ATTRIBUTE_EXPRESSION)
        return false;
    di_variable_describe(&info->arena, variable);
    return !type_is_array(variable->type) && !type_is_record(variable->type);
}

Signature debuginfo_signature_at(DebugInfo *info, uint64_t pc)
{
    di_index(info);
    Unit *unit = di_spans_find(&info->units.by_address, pc);
    const LexicalScope *scope =
        unit ? di_spans_find(&di_unit_scopes(&info->units, unit)->innermost, pc) : NULL;
    while (scope && scope->parent)
        scope = scope->parent;
    if (!scope)
        return (Signature){0};
    Signature signature = read_signature(info, scope->ref);
    for (Variable *variable = scope->variables; variable; variable = variable->next)
        signature.is_optimised = signature.is_optimised || shows_optimisation(info, variable);
    return signature;
}
