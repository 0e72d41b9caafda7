#include "offline/dataflow/chains/resolver.h"

#include "offline/dataflow/chains/conventions.h"

enum {
    MAX_CALL_EDGES = 4,
    MAX_STEPS = 1 << 12,
    MAX_STATEMENT_NODES = 256
};

/* The walk back from one use, for one edge. Each branch of it has its own copy. */
typedef struct {
    Resolver *resolver;
    const Program *program;
    PairVisitor *visit;
    void *context;
    NodePair pair;
    unsigned copies, call_edges;
    NodeId at; /* the reader whose definitions are being listed */
    unsigned *steps_left;
} Walk;

static const char unknown_name[] = "";

static void follow_input(Walk walk, const Input *input);
static void follow_access(Walk walk, AccessId read);

static bool carries(const Walk *walk, NodeId definition, const Input *input)
{
    const FlowFilter *filter = &walk->resolver->filter;
    return !filter->carries || filter->carries(filter->context, definition, input, walk->at,
                                               walk->at == walk->pair.use ? walk->pair.to : NO_ID);
}

/* False if the call edge does not count. */
static bool cross(Walk *walk, CallEdgeId call_edge)
{
    const FlowFilter *filter = &walk->resolver->filter;
    uint32_t step = filter->step_of ? filter->step_of(filter->context, call_edge) : 0;
    const Call *call = &walk->program->calls.items[walk->program->call_edges.items[call_edge].call];
    walk->pair.step = greater(walk->pair.step, step);
    walk->pair.is_certain &= !call->is_indirect || call->target.kind == VALUE_STATIC;
    return step != NO_ID;
}

static Flow read_node(const void *nodes, uint64_t *position)
{
    return ((const Node *)nodes)[(*position)++].effect.flow;
}

bool is_within_statement(const Program *program, NodeId definition, NodeId use)
{
    const Node *nodes = program->nodes.items;
    return stays_in_statement((CodePoint){definition, nodes[definition].line},
                              (CodePoint){use, nodes[use].line}, MAX_STATEMENT_NODES, read_node,
                              nodes);
}

/* Only locals are inputs; all other memory is accessed. */
static Holder input_holder(const Input *input)
{
    return holder_of(input->name, input->name != NULL, input->slot != NO_SLOT && input->slot < 0);
}

static void emit(Walk walk, NodeId definition)
{
    bool crosses_call = walk.pair.kind != CHAIN_PRIVATE && walk.pair.kind != CHAIN_SHARED;
    walk.pair.definition = definition;
    if (walk.pair.variable && node_is_in_scope(walk.program, definition) &&
        (crosses_call || !is_within_statement(walk.program, definition, walk.pair.use)))
        walk.visit(walk.context, &walk.pair);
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
static void follow_copied(Walk walk, const Input *input)
{
    const Program *program = walk.program;
    for (unsigned copies = 0; input && !input->name && copies < MAX_COPIES; copies++) {
        NodeId copy = only_definition(program, input);
        if (copy >= FROM_ENTRY)
            return;
        input = node_copied_input(program, copy);
        walk.at = copy;
        if (!input && copied_access(program, copy) != NO_ID)
            follow_access(walk, copied_access(program, copy));
    }
    if (input && input->name) {
        walk.pair.variable = input->name;
        walk.at = input->node;
        follow_input(walk, input);
    }
}

static void follow_parameter(Walk walk, FunctionId function, int port, bool is_pointer)
{
    const Program *program = walk.program;
    bool is_called = false;
    walk.pair.kind = walk.pair.kind == CHAIN_BOUND ? CHAIN_BOUND : CHAIN_PARAMETER;
    LIST_EACH (call_edge, program->callers, function) {
        NodeId call = program->calls.items[program->call_edges.items[*call_edge].call].node;
        Walk outer = walk;
        if (call == NO_ID || !node_is_in_scope(program, call) ||
            walk.resolver->filter.stops_at_entry)
            continue;
        is_called = true;
        if (!cross(&outer, *call_edge))
            continue;
        outer.pair.port = port;
        if (walk.pair.kind != CHAIN_BOUND)
            emit(outer, call);
        outer.pair.port = -1;
        outer.pair.kind = CHAIN_BOUND;
        outer.call_edges++;
        if (!is_pointer && port >= 0 && outer.call_edges <= MAX_CALL_EDGES &&
            *walk.steps_left != 0) {
            --*walk.steps_left;
            follow_copied(outer, node_port_input(program, call, port, ROLE_ARGUMENT));
        }
    }
    if (!is_called && walk.pair.kind != CHAIN_BOUND)
        emit(walk, program->functions.items[function].first_node);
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
static bool follow_move(Walk walk, NodeId copy, const char *name)
{
    const Program *program = walk.program;
    const Input *source = node_copied_input(program, copy);
    if (!source || !program->functions.items[node_function(program, copy)].is_optimised ||
        copy_defines(holder_of(name, true, false), input_holder(source)) ||
        walk.copies++ == MAX_COPIES || *walk.steps_left == 0)
        return false;
    --*walk.steps_left;
    walk.at = copy;
    Input renamed = *source;
    renamed.name = name;
    follow_input(walk, &renamed);
    return true;
}

static void follow_input(Walk walk, const Input *input)
{
    const Program *program = walk.program;
    bool is_pointer = input->is_typed_pointer;
    FunctionId function = node_function(program, input->node);
    SPAN_ITEMS (definition, program->definitions, input->definitions) {
        if (!carries(&walk, *definition, input))
            continue;
        if (*definition == FROM_ENTRY) {
            if (input_entry_port(input) >= 0 && (input->is_parameter || walk.copies > 0))
                follow_parameter(walk, function, input_entry_port(input), is_pointer);
        } else if (program->nodes.items[*definition].receives_parameter) {
            follow_parameter(walk, function, received_port(program, *definition), is_pointer);
        } else if (!follow_move(walk, *definition, input->name)) {
            emit(walk, *definition);
        }
    }
}

/* The variable's own name, if it is certain which one an access is to. */
static const char *find_variable_name(const Analysis *analysis, const Access *access)
{
    if (access->object != NO_ID)
        return access->name;
    Targets targets = {0};
    access_targets(&analysis->alocs, access, &targets);
    Target target = targets.count == 1 ? targets.items[0] : (Target){OBJECT_OUTSIDE, 0};
    free(targets.items);
    const Declaration *declared = &analysis->program.objects.items[target.object].declared;
    if (declared->is_behind_pointer)
        return NULL;
    if (target.offset == ANY_OFFSET && !type_is_array(declared->type))
        return access->name ? NULL : declared->name;
    return debuginfo_name_part(analysis->program.info, declared->name, declared->type,
                               target.offset == ANY_OFFSET ? 0 : target.offset,
                               access->size ? access->size : 1);
}

static const char *variable_name(Resolver *resolver, AccessId id)
{
    const Program *program = &resolver->analysis->program;
    if (!resolver->variable_names)
        resolver->variable_names =
            allocate(program->accesses.count, sizeof *resolver->variable_names);
    if (!resolver->variable_names[id]) {
        const char *name = find_variable_name(resolver->analysis, &program->accesses.items[id]);
        resolver->variable_names[id] = name ? name : unknown_name;
    }
    return resolver->variable_names[id] == unknown_name ? NULL : resolver->variable_names[id];
}

/* Past its record, a name is only a guess. */
static bool is_cast(const Access *access)
{
    return type_is_record(access->type) && access->type_offset >= (int64_t)type_size(access->type);
}

/* An unknown library may reach nearly all memory, so without a name its access says nothing. The
 * characters of a C++ string have the chains of that string already. */
static bool is_through_own_pointer(const Program *program, const Access *access)
{
    CallId call = program->nodes.items[access->node].call;
    return access->object == NO_ID &&
           (call == NO_ID || !call_is_foreign(&program->calls.items[call]));
}

static const char *shared_name(Resolver *resolver, AccessId write, AccessId read)
{
    const Program *program = &resolver->analysis->program;
    const Access *accesses = program->accesses.items;
    const char *names[] = {variable_name(resolver, read), variable_name(resolver, write),
                           is_cast(&accesses[read]) ? NULL : accesses[read].name,
                           accesses[write].name, accesses[read].name};
    if (accesses[read].object == OBJECT_SYSTEM || accesses[write].object == OBJECT_SYSTEM)
        return NULL;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (names[i])
            return names[i];
    return is_through_own_pointer(program, &accesses[read]) &&
                   is_through_own_pointer(program, &accesses[write])
               ? UNNAMED_MEMORY
               : NULL;
}

static void follow_definition(Walk walk, AccessId write, AccessId read)
{
    const Program *program = walk.program;
    walk.pair.kind = walk.pair.kind == CHAIN_BOUND ? CHAIN_BOUND : CHAIN_SHARED;
    walk.pair.variable = shared_name(walk.resolver, write == FROM_ENTRY ? read : write, read);
    if (write == FROM_ENTRY) {
        walk.pair.kind = CHAIN_PARAMETER;
        emit(walk, program->functions.items[node_function(program, walk.at)].first_node);
        return;
    }
    NodeId definition = program->accesses.items[write].node;
    walk.pair.write = write;
    walk.pair.is_certain &= must_alias(&walk.resolver->analysis->aliasing, write, read);
    if (!carries(&walk, definition, NULL))
        return;
    if (program->nodes.items[definition].receives_parameter)
        follow_parameter(walk, node_function(program, definition),
                         received_port(program, definition), true);
    else
        emit(walk, definition);
}

static void follow_access(Walk walk, AccessId read)
{
    const FlowFilter *filter = &walk.resolver->filter;
    walk.pair.read = read;
    /* What could be any of a great many variables says nothing about a parameter. */
    if (walk.pair.kind == CHAIN_BOUND && !variable_name(walk.resolver, read))
        return;
    if (!filter->definitions) {
        const Ids *reaching = analysis_reaching(walk.resolver->analysis, read);
        VEC_EACH (write, *reaching)
            follow_definition(walk, *write, read);
        return;
    }
    Listings found = {0};
    filter->definitions(filter->context, read, &found);
    VEC_EACH (write, found) {
        Walk later = walk;
        later.pair.step = greater(walk.pair.step, write->item);
        follow_definition(later, write->key, read);
    }
    free(found.items);
}

static const char *callee_result_name(Resolver *resolver, FunctionId function)
{
    const char *name = (const char *)map_get(&resolver->result_names, function, 0);
    if (!name) {
        const Program *program = &resolver->analysis->program;
        name = result_name(program->options.lines, program->functions.items[function].name);
        map_put(&resolver->result_names, function, 0, (uintptr_t)name);
    }
    return name;
}

/* Each return statement may leave its value in a temporary, for the function's last line. */
static void follow_returned(Walk walk, NodeId definition)
{
    const Node *nodes = walk.program->nodes.items;
    const Input *copied = node_copied_input(walk.program, definition);
    bool is_relayed = copied && !copied->name && walk.copies++ < MAX_COPIES;
    bool is_from_elsewhere = false;
    SPAN_ITEMS (source, walk.program->definitions, is_relayed ? copied->definitions : (Span){0}) {
        is_relayed &= *source != FROM_ENTRY;
        is_from_elsewhere |= is_relayed && nodes[*source].line != nodes[definition].line;
    }
    if (!is_relayed || !is_from_elsewhere) {
        emit(walk, definition);
        return;
    }
    walk.at = definition;
    SPAN_ITEMS (source, walk.program->definitions, copied->definitions)
        if (carries(&walk, *source, copied))
            follow_returned(walk, *source);
}

/* A result is defined by whatever last sets it, before each way out of the callee. */
static void follow_result(Walk walk, const Input *input, NodeId call, CallEdgeId call_edge)
{
    const Program *program = walk.program;
    FunctionId callee = program->call_edges.items[call_edge].callee;
    if (!program->functions.items[callee].signature.has_result || !cross(&walk, call_edge))
        return;
    /* A result that has become a variable was used by that assignment. */
    if (input->name)
        walk.pair.to = NO_ID;
    Walk at_call = walk;
    at_call.pair.use = call;
    at_call.pair.kind = CHAIN_RESULT;
    at_call.pair.variable = callee_result_name(walk.resolver, callee);
    LIST_EACH (edge, program->edges_in, function_block(program, callee, BLOCK_RETURN)) {
        const Input *result =
            node_port_input(program, block_last(program, program->edges.items[*edge].from),
                            result_port(input->reg), ROLE_RESULT);
        SPAN_ITEMS (definition, program->definitions, result ? result->definitions : (Span){0})
            if (*definition != FROM_ENTRY && carries(&walk, *definition, input))
                follow_returned(at_call, *definition);
    }
}

bool is_source_use(const Program *program, const Input *input)
{
    const Node *node = &program->nodes.items[input->node];
    bool is_copy = node_copied_input(program, input->node) == input;
    bool is_to_stack = node->written_slot != NO_SLOT && node->effect.operation == OPERATION_COPY;
    Holder to = holder_of(node->assigned, node->assigned != NULL, is_to_stack);
    return input->name && input->is_live && !node->receives_parameter &&
           !(is_copy && copy_only_moves(to, input_holder(input)));
}

static void resolve_input(Walk walk, const Input *input)
{
    const Program *program = walk.program;
    const Node *nodes = program->nodes.items;
    if (is_source_use(program, input)) {
        walk.pair.variable = input->name;
        follow_input(walk, input);
    }
    if (!input->is_live || walk.resolver->filter.stops_at_entry)
        return;
    SPAN_ITEMS (definition, program->definitions, input->definitions)
        if (*definition != FROM_ENTRY && nodes[*definition].call != NO_ID &&
            result_port(input->reg) >= 0 && node_is_in_scope(program, *definition))
            SPAN_EACH (call_edge, program->calls.items[nodes[*definition].call].call_edges)
                follow_result(walk, input, *definition, call_edge);
    NodeId load = only_definition(program, input);
    if (load < FROM_ENTRY &&
        may_be_early_load(input_holder(input), nodes[load].line, nodes[input->node].line) &&
        program->functions.items[node_function(program, load)].is_optimised &&
        input->role != ROLE_RESULT && carries(&walk, load, input))
        follow_copied(walk, input);
}

static void resolve_edge(Resolver *resolver, NodeId use, NodeId to, PairVisitor *visit,
                         void *context)
{
    const Program *program = &resolver->analysis->program;
    unsigned steps_left = MAX_STEPS;
    Walk walk = {.resolver = resolver,
                 .program = program,
                 .visit = visit,
                 .context = context,
                 .pair = {.use = use,
                          .to = to,
                          .reader = use,
                          .read = NO_ID,
                          .write = NO_ID,
                          .port = -1,
                          .is_certain = true},
                 .at = use,
                 .steps_left = &steps_left};
    SPAN_ITEMS (input, program->inputs, program->nodes.items[use].inputs)
        resolve_input(walk, input);
    SPAN_EACH (read, program->nodes.items[use].accesses)
        if (!program->accesses.items[read].is_definition)
            follow_access(walk, read);
}

bool is_compilers_branch(const Program *program, NodeId branch)
{
    LIST_EACH (edge, program->edges_out, program->nodes.items[branch].block) {
        if (block_is_compilers_trap(program, program->edges.items[*edge].to))
            return true;
    }
    return false;
}

void resolve_node(Resolver *resolver, NodeId use, PairVisitor *visit, void *context)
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
                resolve_edge(resolver, use, next.first, visit, context);
            is_predicate |= next.count > 0;
        }
    if (!is_predicate)
        resolve_edge(resolver, use, NO_ID, visit, context);
}

void resolve_all(Resolver *resolver, PairVisitor *visit, void *context)
{
    for (NodeId id = 0; id < resolver->analysis->program.nodes.count; id++)
        resolve_node(resolver, id, visit, context);
}

void resolver_init(Resolver *resolver, Analysis *analysis)
{
    *resolver = (Resolver){.analysis = analysis};
}

void resolver_set_filter(Resolver *resolver, FlowFilter filter)
{
    resolver->filter = filter;
}

void resolver_free(Resolver *resolver)
{
    free(resolver->variable_names);
    map_free(&resolver->result_names);
}
