#include "offline/dataflow/chains/resolver.h"

enum {
    MAX_COPIES = 8,
    MAX_CALL_EDGES = 4,
    MAX_STEPS = 1 << 12,
    MAX_STATEMENT_NODES = 256
};

/* The search back from one use, to one edge. */
typedef struct {
    Resolver *resolver;
    const Program *program;
    NodeChain link;
    unsigned copies, call_edges;
    NodeId at; /* the reader whose definitions are being listed */
    unsigned *steps_left;
} Trace;

static const char unknown_name[] = "";

static void trace_input(Trace trace, const Input *input);
static void trace_access(Trace trace, AccessId read);

static bool carries(const Trace *trace, NodeId definition, const Input *input)
{
    const Flows *flows = &trace->resolver->flows;
    return !flows->carries || flows->carries(flows->context, definition, input, trace->at,
                                             trace->at == trace->link.use ? trace->link.to : NO_ID);
}

/* False if the call edge does not count. */
static bool cross(Trace *trace, CallEdgeId call_edge)
{
    const Flows *flows = &trace->resolver->flows;
    uint32_t step = flows->step_of ? flows->step_of(flows->context, call_edge) : 0;
    trace->link.step = greater(trace->link.step, step);
    return step != NO_ID;
}

bool is_within_node(const Program *program, NodeId definition, NodeId use)
{
    const Node *nodes = program->nodes.items;
    if (nodes[definition].line != nodes[use].line || use - definition - 1 >= MAX_STATEMENT_NODES)
        return false;
    for (NodeId id = definition; id < use; id++)
        if (nodes[id].effect.flow != FLOW_NEXT && nodes[id].effect.flow != FLOW_CALL &&
            nodes[id].effect.flow != FLOW_PADDING)
            return false;
    return true;
}

static void emit(Trace trace, NodeId definition)
{
    trace.link.definition = definition;
    if (trace.link.variable && node_is_in_scope(trace.program, definition) &&
        (trace.link.kind > LINK_SHARED ||
         !is_within_node(trace.program, definition, trace.link.use)))
        trace.resolver->visit(trace.resolver->context, &trace.link);
}

static AccessId copied_access(const Program *program, NodeId id)
{
    const Node *node = &program->nodes.items[id];
    bool copies =
        node->effect.operation == OPERATION_COPY || node->effect.operation == OPERATION_PUSH;
    return copies && node->call == NO_ID && node->accesses.count > 0 &&
                   !program->accesses.items[node->accesses.first].is_definition
               ? node->accesses.first
               : NO_ID;
}

static NodeId only_definition(const Program *program, const Input *input)
{
    return input->definitions.count == 1 ? program->definitions.items[input->definitions.first]
                                         : NO_ID;
}

/* Goes on from the variable, if any, that a temporary is a plain copy of. */
static void trace_copied(Trace trace, const Input *input)
{
    const Program *program = trace.program;
    for (unsigned copies = 0; input && !input->name && copies < MAX_COPIES; copies++) {
        NodeId copy = only_definition(program, input);
        if (copy >= FROM_ENTRY)
            return;
        input = node_copied_input(program, copy);
        trace.at = copy;
        if (!input && copied_access(program, copy) != NO_ID)
            trace_access(trace, copied_access(program, copy));
    }
    if (input && input->name) {
        trace.link.variable = input->name;
        trace.at = input->node;
        trace_input(trace, input);
    }
}

static void trace_parameter(Trace trace, FunctionId function, int port, bool is_pointer)
{
    const Program *program = trace.program;
    bool is_called = false;
    trace.link.kind = trace.link.kind == LINK_BOUND ? LINK_BOUND : LINK_PARAMETER;
    LIST_EACH (call_edge, program->callers, function) {
        NodeId call = program->calls.items[program->call_edges.items[*call_edge].call].node;
        Trace outer = trace;
        if (call == NO_ID || !node_is_in_scope(program, call) ||
            trace.resolver->flows.stops_at_entry)
            continue;
        is_called = true;
        if (!cross(&outer, *call_edge))
            continue;
        outer.link.port = port;
        if (trace.link.kind != LINK_BOUND)
            emit(outer, call);
        outer.link.port = -1;
        outer.link.kind = LINK_BOUND;
        if (!is_pointer && port >= 0 &&
            outer.call_edges++<MAX_CALL_EDGES && * trace.steps_left> 0) {
            --*trace.steps_left;
            trace_copied(outer, node_port_input(program, call, port, ROLE_ARGUMENT));
        }
    }
    if (!is_called && trace.link.kind != LINK_BOUND)
        emit(trace, program->functions.items[function].first_node);
}

static int received_port(const Program *program, NodeId store)
{
    const Input *input = node_copied_input(program, store);
    while (only_definition(program, input) != FROM_ENTRY)
        input = node_copied_input(program, only_definition(program, input));
    return input_entry_port(input);
}

/* In optimised code a variable moves between registers and spill slots. Tells whether that is all
 * that `copy` does, and then goes on behind it. */
static bool trace_move(Trace trace, NodeId copy, const char *name)
{
    const Program *program = trace.program;
    const Input *source = node_copied_input(program, copy);
    bool is_reload = source && !source->name && source->slot != NO_SLOT && source->slot < 0;
    if (!source || !program->functions.items[node_function(program, copy)].is_optimised ||
        (source->name != name && !is_reload) || trace.copies++ == MAX_COPIES ||
        *trace.steps_left == 0)
        return false;
    --*trace.steps_left;
    trace.at = copy;
    Input renamed = *source;
    renamed.name = name;
    trace_input(trace, &renamed);
    return true;
}

static void trace_input(Trace trace, const Input *input)
{
    const Program *program = trace.program;
    bool is_pointer = input->value.typed.target != NULL;
    FunctionId function = node_function(program, input->node);
    SPAN_ITEMS (definition, program->definitions, input->definitions) {
        if (!carries(&trace, *definition, input))
            continue;
        if (*definition == FROM_ENTRY) {
            if (input_entry_port(input) >= 0 && (input->is_parameter || trace.copies > 0))
                trace_parameter(trace, function, input_entry_port(input), is_pointer);
        } else if (program->nodes.items[*definition].receives_parameter) {
            trace_parameter(trace, function, received_port(program, *definition), is_pointer);
        } else if (!trace_move(trace, *definition, input->name)) {
            emit(trace, *definition);
        }
    }
}

/* The variable's own name, if it is certain which one an access is to. */
static const char *find_home_name(const Analysis *analysis, const Access *access)
{
    if (access->object != NO_ID)
        return access->name;
    Targets targets = {0};
    access_targets(&analysis->alocs, access, &targets);
    Target target = targets.count == 1 ? targets.items[0] : (Target){OBJECT_OUTSIDE, 0};
    free(targets.items);
    const Declaration *declared = &analysis->program.objects.items[target.object].declared;
    if (lists_count(&analysis->points_to.members, target.object) != 1 ||
        declared->is_behind_pointer)
        return NULL;
    if (target.offset == ANY_OFFSET && !type_is_array(declared->type))
        return access->name ? NULL : declared->name;
    return debuginfo_name_part(analysis->program.info, declared->name, declared->type,
                               target.offset == ANY_OFFSET ? 0 : target.offset,
                               access->size ? access->size : 1);
}

static const char *home_name(Resolver *resolver, AccessId id)
{
    const Program *program = &resolver->analysis->program;
    if (!resolver->home_names)
        resolver->home_names = allocate(program->accesses.count, sizeof *resolver->home_names);
    if (!resolver->home_names[id]) {
        const char *name = find_home_name(resolver->analysis, &program->accesses.items[id]);
        resolver->home_names[id] = name ? name : unknown_name;
    }
    return resolver->home_names[id] == unknown_name ? NULL : resolver->home_names[id];
}

/* Past its record, a name is only a guess. */
static bool is_cast(const Access *access)
{
    return type_is_record(access->type) && access->type_offset >= (int64_t)type_size(access->type);
}

/* An unknown library may reach nearly all memory, so without a name its access says nothing. */
static bool is_through_own_pointer(const Program *program, const Access *access)
{
    CallId call = program->nodes.items[access->node].call;
    return access->object == NO_ID &&
           (call == NO_ID || !call_is_unknown(&program->calls.items[call]));
}

static const char *shared_name(Resolver *resolver, AccessId write, AccessId read)
{
    const Program *program = &resolver->analysis->program;
    const Access *accesses = program->accesses.items;
    const char *names[] = {home_name(resolver, read), home_name(resolver, write),
                           is_cast(&accesses[read]) ? NULL : accesses[read].name,
                           accesses[write].name, accesses[read].name};
    if (accesses[read].object == OBJECT_SYSTEM || accesses[write].object == OBJECT_SYSTEM ||
        accesses[read].is_to_virtual_table)
        return NULL;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (names[i])
            return names[i];
    return is_through_own_pointer(program, &accesses[read]) &&
                   is_through_own_pointer(program, &accesses[write])
               ? "(memory)"
               : NULL;
}

static void trace_definition(Trace trace, AccessId write, AccessId read)
{
    const Program *program = trace.program;
    trace.link.kind = trace.link.kind == LINK_BOUND ? LINK_BOUND : LINK_SHARED;
    trace.link.variable = shared_name(trace.resolver, write == FROM_ENTRY ? read : write, read);
    if (write == FROM_ENTRY) {
        trace.link.kind = LINK_PARAMETER;
        emit(trace, program->functions.items[node_function(program, trace.at)].first_node);
        return;
    }
    NodeId definition = program->accesses.items[write].node;
    trace.link.write = write;
    if (!carries(&trace, definition, NULL))
        return;
    if (program->nodes.items[definition].receives_parameter)
        trace_parameter(trace, node_function(program, definition),
                        received_port(program, definition), true);
    else
        emit(trace, definition);
}

static void trace_access(Trace trace, AccessId read)
{
    const Flows *flows = &trace.resolver->flows;
    trace.link.read = read;
    /* What could be any of a great many variables says nothing about a parameter. */
    if (trace.link.kind == LINK_BOUND && !home_name(trace.resolver, read))
        return;
    if (!flows->definitions) {
        const Ids *reaching = analysis_reaching(trace.resolver->analysis, read);
        VEC_EACH (write, *reaching)
            trace_definition(trace, *write, read);
        return;
    }
    Listings found = {0};
    flows->definitions(flows->context, read, &found);
    VEC_EACH (write, found) {
        Trace later = trace;
        later.link.step = greater(trace.link.step, write->item);
        trace_definition(later, write->key, read);
    }
    free(found.items);
}

static const char *result_name(Resolver *resolver, FunctionId function)
{
    const char *name = (const char *)map_get(&resolver->result_names, function, 0);
    if (!name) {
        const Program *program = &resolver->analysis->program;
        char *call = format_text("%s()", program->functions.items[function].name);
        name = source_lines_text(program->options.lines, call);
        map_put(&resolver->result_names, function, 0, (uintptr_t)name);
        free(call);
    }
    return name;
}

/* Each return statement may leave its value in a temporary, for the function's last line. */
static void trace_returned(Trace trace, NodeId definition)
{
    const Node *nodes = trace.program->nodes.items;
    const Input *copied = node_copied_input(trace.program, definition);
    bool is_relayed = copied && !copied->name && trace.copies++ < MAX_COPIES;
    bool is_from_elsewhere = false;
    SPAN_ITEMS (source, trace.program->definitions, is_relayed ? copied->definitions : (Span){0}) {
        is_relayed &= *source != FROM_ENTRY;
        is_from_elsewhere |= is_relayed && nodes[*source].line != nodes[definition].line;
    }
    if (!is_relayed || !is_from_elsewhere) {
        emit(trace, definition);
        return;
    }
    trace.at = definition;
    SPAN_ITEMS (source, trace.program->definitions, copied->definitions)
        if (carries(&trace, *source, copied))
            trace_returned(trace, *source);
}

/* A result is defined by whatever last sets it, before each way out of the callee. */
static void trace_result(Trace trace, const Input *input, NodeId call, CallEdgeId call_edge)
{
    const Program *program = trace.program;
    FunctionId callee = program->call_edges.items[call_edge].callee;
    if (!program->functions.items[callee].signature.has_result || !cross(&trace, call_edge))
        return;
    /* A result that has become a variable was used by that assignment. */
    if (input->name)
        trace.link.to = NO_ID;
    Trace at_call = trace;
    at_call.link.use = call;
    at_call.link.kind = LINK_RESULT;
    at_call.link.variable = result_name(trace.resolver, callee);
    LIST_EACH (edge, program->edges_in, function_block(program, callee, BLOCK_RETURN)) {
        const Input *result =
            node_port_input(program, block_last(program, program->edges.items[*edge].from),
                            result_port(input->reg), ROLE_RESULT);
        SPAN_ITEMS (definition, program->definitions, result ? result->definitions : (Span){0})
            if (*definition != FROM_ENTRY && carries(&trace, *definition, input))
                trace_returned(at_call, *definition);
    }
}

bool is_source_use(const Program *program, const Input *input)
{
    const Node *node = &program->nodes.items[input->node];
    bool is_copy = node_copied_input(program, input->node) == input;
    bool is_spill = node->written_slot != NO_SLOT && !node->assigned &&
                    node->effect.operation == OPERATION_COPY;
    return input->name && input->is_live && !node->receives_parameter &&
           !(is_copy && (node->assigned == input->name || is_spill));
}

static void resolve_input(Trace trace, const Input *input)
{
    const Program *program = trace.program;
    const Node *nodes = program->nodes.items;
    if (is_source_use(program, input)) {
        trace.link.variable = input->name;
        trace_input(trace, input);
    }
    if (!input->is_live || trace.resolver->flows.stops_at_entry)
        return;
    SPAN_ITEMS (definition, program->definitions, input->definitions)
        if (*definition != FROM_ENTRY && nodes[*definition].call != NO_ID &&
            result_port(input->reg) >= 0 && node_is_in_scope(program, *definition))
            SPAN_EACH (call_edge, program->calls.items[nodes[*definition].call].call_edges)
                trace_result(trace, input, *definition, call_edge);
    /* Optimised code may load a variable once for several lines. */
    NodeId load = only_definition(program, input);
    if (!input->name && load < FROM_ENTRY && nodes[load].line != nodes[input->node].line &&
        program->functions.items[node_function(program, load)].is_optimised &&
        input->role != ROLE_RESULT && carries(&trace, load, input))
        trace_copied(trace, input);
}

static void resolve_edge(Resolver *resolver, NodeId use, NodeId to)
{
    const Program *program = &resolver->analysis->program;
    unsigned steps_left = MAX_STEPS;
    Trace trace = {resolver,
                   program,
                   {.use = use, .to = to, .reader = use, .read = NO_ID, .write = NO_ID, .port = -1},
                   .at = use,
                   .steps_left = &steps_left};
    SPAN_ITEMS (input, program->inputs, program->nodes.items[use].inputs)
        resolve_input(trace, input);
    SPAN_EACH (read, program->nodes.items[use].accesses)
        if (!program->accesses.items[read].is_definition)
            trace_access(trace, read);
}

bool is_compilers_branch(const Program *program, NodeId branch)
{
    LIST_EACH (edge, program->edges_out, program->nodes.items[branch].block) {
        if (block_is_compilers_trap(program, program->edges.items[*edge].to))
            return true;
    }
    return false;
}

void resolve_node(Resolver *resolver, NodeId use)
{
    const Program *program = &resolver->analysis->program;
    const Node *node = &program->nodes.items[use];
    if (node->block == NO_ID || !node_is_in_scope(program, use))
        return;
    bool is_predicate = false;
    if (node->decides != NO_ID)
        LIST_EACH (edge, program->edges_out, program->nodes.items[node->decides].block) {
            Span next = program->blocks.items[program->edges.items[*edge].to].nodes;
            if (next.count > 0)
                resolve_edge(resolver, use, next.first);
            is_predicate |= next.count > 0;
        }
    if (!is_predicate)
        resolve_edge(resolver, use, NO_ID);
}

void resolve_all(Resolver *resolver)
{
    for (NodeId id = 0; id < resolver->analysis->program.nodes.count; id++)
        resolve_node(resolver, id);
}

void resolver_free(Resolver *resolver)
{
    free(resolver->home_names);
    map_free(&resolver->result_names);
}
