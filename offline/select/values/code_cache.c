#include "offline/select/values/code_cache.h"

#include <string.h>

#include "dwarf/declarations.h"

enum {
    MAX_SLOT_SEARCH_STEPS = 4096
};

CodeCache code_cache_new(Binary *binary, const Layout *layout)
{
    return (CodeCache){.binary = binary, .layout = layout};
}

void code_cache_free(CodeCache *code)
{
    di_arena_release(&code->arena);
    map_free(&code->instructions);
    map_free(&code->callees);
    map_free(&code->slot_reads);
    map_free(&code->results);
    map_free(&code->read_stores);
    map_free(&code->lowest_variables);
    map_free(&code->table_limits);
}

const Semantics *code_at(CodeCache *code, uint64_t address)
{
    Semantics *semantics = (Semantics *)map_get(&code->instructions, address, 0);
    if (!semantics) {
        semantics = checked(di_alloc(&code->arena, 1, sizeof *semantics));
        semantics_decode(code->layout->image, address, semantics);
        map_put(&code->instructions, address, 0, (uintptr_t)semantics);
    }
    return semantics;
}

bool code_starts_callee(const CodeCache *code, uint64_t address)
{
    const Image *image = code->layout->image;
    if (!image_starts_function(image, address))
        return section_is_stubs(image_section_at(image, address));
    const Symbol *label = layout_label_at(code->layout, address);
    return !label || !strstr(label->name, ".cold");
}

/* With -g1 every function seems to take and return nothing. */
static Locations results_by_type(Signature signature)
{
    if (signature.has_word_result)
        return location_bit(
            result_registers[signature.has_floating_result ? FLOATING_RESULT_PORT : 0]);
    return signature.is_void && signature.shape > 1 ? 0 : result_locations;
}

Locations code_result_locations(CodeCache *code, uint64_t entry)
{
    DebugInfo *info = binary_debug_info(code->binary);
    if (info && !map_get(&code->results, entry, 0))
        map_put(&code->results, entry, 0, 1 + results_by_type(debuginfo_signature_at(info, entry)));
    return info ? map_get(&code->results, entry, 0) - 1 : result_locations;
}

int64_t code_lowest_variable(CodeCache *code, uint64_t address)
{
    DebugInfo *info = binary_debug_info(code->binary);
    if (info && !map_get(&code->lowest_variables, address, 0))
        map_put(&code->lowest_variables, address, 0, 1 - debuginfo_lowest_in_frame(info, address));
    return info ? 1 - (int64_t)map_get(&code->lowest_variables, address, 0) : 0;
}

typedef struct {
    uint64_t address;
    int64_t depth; /* of the stack pointer, below the return address */
} Position;

typedef VEC(Position) Positions;

static bool touches(const Semantics *semantics, const Terminal *terminals, size_t count, int base,
                    int64_t offset, unsigned size)
{
    for (size_t i = 0; i < count; i++)
        if (terminals[i].kind == TERMINAL_MEMORY && semantics->base == base &&
            semantics->index == NO_REGISTER && semantics->displacement < offset + size &&
            offset < semantics->displacement + terminals[i].size)
            return true;
    return false;
}

bool code_reads_back(CodeCache *code, const Semantics *store, int64_t depth)
{
    uintptr_t known = map_get(&code->read_stores, store->address, 0);
    if (known)
        return known - 1;
    const FunctionRange *function = image_function_at(code->layout->image, store->address);
    bool is_read = false;
    for (uint64_t at = function ? function->start : 0;
         function && !is_read && at < function->end;) {
        const Semantics *next = code_at(code, at);
        is_read = touches(next, next->inputs, next->input_count, store->base, store->displacement,
                          store->outputs->size);
        at += greater(next->length, 1);
    }
    is_read = is_read || (store->base == REGISTER_STACK &&
                          code_reads_slot(code, store->address + store->length, depth,
                                          store->displacement, store->outputs->size));
    map_put(&code->read_stores, store->address, 0, 1 + is_read);
    return is_read;
}

static void add_successors(const CodeCache *code, const Semantics *next, int64_t depth,
                           Positions *queue)
{
    uint64_t end = next->address + next->length;
    int64_t growth;
    if (next->flow == FLOW_BRANCH || next->flow == FLOW_JUMP)
        VEC_PUSH(*queue, (Position){next->target, depth});
    if (next->flow != FLOW_JUMP && next->flow != FLOW_INDIRECT_JUMP && next->flow != FLOW_RETURN &&
        next->flow != FLOW_MAY_STOP && !image_starts_function(code->layout->image, end) &&
        semantics_stack_growth(next, &growth))
        VEC_PUSH(*queue, (Position){end, depth + growth});
}

/* What follows a call that never returns has a stack of its own, without the arguments that were
 * pushed. The nearest way out of the function shows whether the depth is the true one. */
static bool has_true_depth(CodeCache *code, Position start)
{
    Positions queue = {0};
    Map seen = {0};
    bool is_true = false;
    VEC_PUSH(queue, start);
    for (size_t i = 0; i < lesser(queue.count, MAX_SLOT_SEARCH_STEPS); i++) {
        Position at = queue.items[i];
        const Semantics *next = code_at(code, at.address);
        if (next->flow == FLOW_RETURN || code_starts_callee(code, at.address)) {
            is_true = at.depth == 0;
            break;
        }
        if (map_add(&seen, at.address, 0))
            add_successors(code, next, at.depth, &queue);
    }
    free(queue.items);
    map_free(&seen);
    return is_true;
}

static bool search_for_read(CodeCache *code, Position start, int64_t first_offset, unsigned size)
{
    Positions queue = {0};
    Map seen = {0};
    bool is_read = false;
    VEC_PUSH(queue, start);
    for (size_t i = 0; i < lesser(queue.count, MAX_SLOT_SEARCH_STEPS); i++) {
        Position at = queue.items[i];
        int64_t offset = first_offset + at.depth - start.depth;
        if (offset < 0 || !map_add(&seen, at.address, 0))
            continue;
        const Semantics *next = code_at(code, at.address);
        if (touches(next, next->inputs, next->input_count, REGISTER_STACK, offset, size)) {
            is_read = has_true_depth(code, at);
            break;
        }
        if (!touches(next, next->outputs, next->output_count, REGISTER_STACK, offset, size))
            add_successors(code, next, at.depth, &queue);
    }
    free(queue.items);
    map_free(&seen);
    return is_read;
}

bool code_reads_slot(CodeCache *code, uint64_t address, int64_t depth, int64_t offset,
                     unsigned size)
{
    uint64_t key = (uint64_t)offset << 8 | size;
    if (!map_get(&code->slot_reads, address, key))
        map_put(&code->slot_reads, address, key,
                1 + search_for_read(code, (Position){address, depth}, offset, size));
    return map_get(&code->slot_reads, address, key) - 1;
}
