/* Names the source variable that each node assigns. */
#include "offline/dataflow/ir/stages.h"

enum {
    MAX_COPIES = 4
};

/* Whether an input holds just what the caller passed, perhaps after moves between temporaries. */
static bool holds_argument(const Program *program, const Input *input)
{
    for (int copies = 0; input && input->definitions.count == 1 && copies < MAX_COPIES; copies++) {
        NodeId definition = program->definitions.items[input->definitions.first];
        if (definition == FROM_ENTRY)
            return input_entry_port(input) >= 0 && (!input->name || input->slot == NO_SLOT);
        input = input->name ? NULL : node_copied_input(program, definition);
    }
    return false;
}

static Declaration declared_destination(const Program *program, NodeId id)
{
    const Node *node = &program->nodes.items[id];
    const Effect *effect = &node->effect;
    FunctionId function = node_function(program, id);
    if (effect->writes_memory) {
        ObjectId object = operand_slot(node) == NO_SLOT
                              ? NO_ID
                              : frame_object_at(program, function, operand_slot(node));
        return object == NO_ID ? (Declaration){0} : program->objects.items[object].declared;
    }
    bool may_hold_variable = program->functions.items[function].is_optimised ||
                             (register_lanes(effect->to.reg) & ~scratch_lanes());
    return may_hold_variable && (effect->writes & register_lanes(effect->to.reg)) &&
                   effect->to.reg != REGISTER_STACK
               ? debuginfo_declared_in_register(program->info, effect->address + effect->length,
                                                effect->to.reg)
               : (Declaration){0};
}

const char *node_defined_name(const Program *program, NodeId id)
{
    const Node *node = &program->nodes.items[id];
    return node->assigned || node->written_slot == NO_SLOT || node->call != NO_ID
               ? node->assigned
               : declared_destination(program, id).name;
}

void name_assignments(Program *program)
{
    for (NodeId id = 0; id < program->nodes.count; id++) {
        Node *node = &program->nodes.items[id];
        if (node->block == NO_ID || node->call != NO_ID)
            continue;
        Declaration declared = declared_destination(program, id);
        node->receives_parameter =
            declared.is_parameter && holds_argument(program, node_copied_input(program, id));
        if (!node->effect.writes_memory && !declared.is_behind_pointer)
            node->assigned = debuginfo_name_part(program->info, declared.name, declared.type,
                                                 declared.home_offset, declared.home_size);
    }
    /* A compiler may say that a variable has moved only once its old home is reused. */
    VEC_EACH (input, program->inputs)
        SPAN_ITEMS (definition, program->definitions,
                    input->name && input->is_live ? input->definitions : (Span){0}) {
            Node *node = *definition == FROM_ENTRY ? NULL : &program->nodes.items[*definition];
            if (node && !node->assigned && node->call == NO_ID)
                node->assigned = input->name;
        }
}
