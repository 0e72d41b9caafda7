#include "offline/diagnose/impact/reduction.h"

#include "offline/diagnose/impact/comparison.h"

typedef struct {
    const Program *program;
    const Bits *kept;
    uint8_t *bytes;
    uint32_t *distances; /* by block: to its function's end */
    Bits *is_status;     /* the nodes that give main its result */
} Reducer;

/* Such code may use the program's variables and functions without being handed them. */
static bool is_own_code(const Program *program, uint64_t address)
{
    const Section *section = image_section_at(program->image, address);
    return section_is_code(section) && !section_is_stubs(section);
}

/* Such as a nested function's way to its parent's variables. */
static bool takes_hidden_argument(const Program *program, const Input *input)
{
    return input->role == ROLE_OPERAND && input->reg == REGISTER_STATIC_CHAIN &&
           input->definitions.count == 1 &&
           program->definitions.items[input->definitions.first] == FROM_ENTRY;
}

bool reduction_check(const Program *program, Error *error)
{
    const char *path = program->options.origin.path;
    if (program->main == NO_ID)
        return FAIL(
            error,
            "cannot reduce %s: it has no main with debug information, so its callers are not known",
            path);
    for (FunctionId id = 0; id < program->real_functions; id++)
        if (program->functions.items[id].is_optimised)
            return FAIL(error,
                        "cannot reduce %s: %s is optimised, so its statements cannot be skipped "
                        "one by one; build with -O0",
                        path, program->functions.items[id].name);
    VEC_EACH (input, program->inputs)
        if (takes_hidden_argument(program, input))
            return FAIL(error, "cannot reduce %s: %s is a nested function", path,
                        program->functions.items[node_function(program, input->node)].name);
    VEC_EACH (call, program->calls) {
        if (call->library && (call->library->traits & LIBRARY_STARTS_THREAD))
            return FAIL(error,
                        "cannot reduce %s: it starts threads, whose dependences on each other are "
                        "not known",
                        path);
        if (call->node != NO_ID && call->library && !call->is_indirect &&
            (call->library->traits & LIBRARY_UNKNOWN) &&
            is_own_code(program, program->nodes.items[call->node].effect.constant))
            return FAIL(
                error, "cannot reduce %s: it calls %s, which is in it but has no debug information",
                path, call->library_name ? call->library_name : "a function");
    }
    return true;
}

/* Backwards from the return, and then from the calls that never return. */
static void measure_distances(Reducer *reducer, FunctionId function)
{
    const Program *program = reducer->program;
    Span blocks = program->functions.items[function].blocks;
    Ids queue = {0};
    size_t done = 0;
    for (BlockId end = blocks.first + BLOCK_RETURN; end < blocks.first + blocks.count; end++) {
        if (reducer->distances[end] || lists_count(&program->edges_out, end) > 0)
            continue;
        VEC_PUSH(queue, end);
        reducer->distances[end] = queue.count;
        for (; done < queue.count; done++)
            LIST_EACH (id, program->edges_in, queue.items[done]) {
                const Edge *edge = &program->edges.items[*id];
                if (reducer->distances[edge->from] ||
                    (edge->is_abnormal && edge->to != blocks.first + BLOCK_THROW))
                    continue;
                VEC_PUSH(queue, edge->from);
                reducer->distances[edge->from] = queue.count;
            }
    }
    free(queue.items);
}

/* Nothing that is kept depends on the branch, so it may as well go the shortest way out. */
static bool should_take(const Reducer *reducer, NodeId branch)
{
    const Program *program = reducer->program;
    BlockId best = NO_ID;
    LIST_EACH (id, program->edges_out, program->nodes.items[branch].block) {
        BlockId to = program->edges.items[*id].to;
        if (best == NO_ID || reducer->distances[to] - 1 < reducer->distances[best] - 1)
            best = to;
    }
    return best != NO_ID && program->blocks.items[best].nodes.first != branch + 1;
}

/* It is no part of any value, but the calling convention needs it, and it does no harm. */
static bool is_convention(const Program *program, NodeId id)
{
    const Node *node = &program->nodes.items[id];
    const Effect *effect = &node->effect;
    const Input *copied = node_copied_input(program, id);
    Lanes preserved = ~scratch_lanes();
    bool saves = copied && copied->reg != NO_REGISTER &&
                 (register_lanes(copied->reg) & preserved) && node->written_slot != NO_SLOT,
         restores = copied && (effect->writes & preserved) && !effect->writes_memory;
    bool counts_vectors = effect->to.reg == result_registers[0] && !effect->reads_memory &&
                          id + 1 < program->nodes.count &&
                          program->nodes.items[id + 1].call != NO_ID;
    bool keeps_frame =
        effect->writes & (register_lanes(REGISTER_STACK) | register_lanes(REGISTER_FRAME));
    return node->call == NO_ID &&
           (saves || restores || counts_vectors ||
            (keeps_frame && (effect->operation != OPERATION_PUSH || !effect->reads_memory)) ||
            effect->flow == FLOW_JUMP || effect->flow == FLOW_RETURN);
}

static uint8_t *code_of(const Reducer *reducer, NodeId node)
{
    const Program *program = reducer->program;
    Bytes bytes = image_bytes_at(program->image, program->nodes.items[node].effect.address);
    return reducer->bytes + (bytes.data - program->options.origin.binary->content.bytes);
}

static void reduce_block(const Reducer *reducer, const Block *block)
{
    const Program *program = reducer->program;
    uint8_t *run = NULL;
    size_t length = 0;
    SPAN_EACH (id, block->nodes) {
        const Effect *effect = &program->nodes.items[id].effect;
        uint8_t *code = code_of(reducer, id);
        bool stays = bits_have(reducer->kept, id) || is_convention(program, id);
        if (!stays && effect->operation == OPERATION_PUSH) {
            code_push_anything(code, effect->length);
        } else if (!stays && effect->flow == FLOW_BRANCH && should_take(reducer, id)) {
            code_always_branch(code, effect->length);
        } else if (!stays && bits_have(reducer->is_status, id)) {
            code_clear_result(code, effect->length);
        } else if (!stays) {
            length = run && run + length == code ? length : 0;
            run = length ? run : code;
            code_skip(run, length += effect->length);
        }
    }
}

FileContent reduction_make(const Program *program, const Bits *kept)
{
    const FileContent *original = &program->options.origin.binary->content;
    Reducer reducer = {
        program, kept, memcpy(allocate(original->size + 1, 1), original->bytes, original->size),
        allocate(program->blocks.count, sizeof(uint32_t)), bits_new(program->nodes.count)};
    SPAN_ITEMS (input, program->inputs, program->functions.items[program->main].inputs)
        SPAN_ITEMS (definition, program->definitions, input->definitions)
            if (input->role == ROLE_RESULT && input->port == 0 && *definition != FROM_ENTRY)
                bits_add(reducer.is_status, *definition);
    for (FunctionId id = 0; id < program->real_functions; id++) {
        measure_distances(&reducer, id);
        SPAN_ITEMS (block, program->blocks, program->functions.items[id].blocks)
            reduce_block(&reducer, block);
    }
    free(reducer.distances);
    free(reducer.is_status);
    return (FileContent){reducer.bytes, original->size};
}
