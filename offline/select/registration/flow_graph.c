#include "offline/select/registration/flow_graph.h"

#include <string.h>

#include "offline/select/registration/known_names.h"

enum {
    MAX_INSTRUCTIONS = 1 << 20
};

static bool goes_through_slot(const Semantics *instruction)
{
    return instruction->displacement_field.width &&
           instruction->displacement_field.kind == FIELD_ACCESS;
}

bool flow_is_call(const Layout *layout, const Semantics *instruction)
{
    if (instruction->flow != FLOW_JUMP)
        return instruction->flow == FLOW_CALL || instruction->flow == FLOW_INDIRECT_CALL ||
               (instruction->flow == FLOW_INDIRECT_JUMP && goes_through_slot(instruction));
    const Symbol *label = layout_label_at(layout, instruction->target);
    return section_is_stubs(image_section_at(layout->image, instruction->target)) ||
           (label && label->type == STT_FUNC && !strstr(label->name, ".cold"));
}

static bool may_return(const Layout *layout, const Semantics *call)
{
    const Image *image = layout->image;
    uint64_t slot = goes_through_slot(call) ? call->displacement_field.value
                    : section_is_stubs(image_section_at(image, call->target))
                        ? instruction_stub_slot(image, call->target)
                        : 0;
    const Relocation *import = slot ? image_relocation_at(image, slot) : NULL;
    const Symbol *callee = import ? import->symbol : layout_label_at(layout, call->target);
    return image_function_at(image, call->address) ==
               image_function_at(image, call->address + call->length) &&
           !(callee && name_never_returns(callee->name));
}

/* Where control goes after an instruction: 0 for nowhere. */
typedef struct {
    uint64_t to[2];
} Exits;

static Exits exits_of(const Layout *layout, const Semantics *instruction)
{
    uint64_t next = instruction->address + instruction->length;
    switch (instruction->flow) {
    case FLOW_NEXT:
    case FLOW_PADDING:
        return (Exits){{next, 0}};
    case FLOW_BRANCH:
        return (Exits){{next, instruction->target}};
    case FLOW_CALL:
    case FLOW_INDIRECT_CALL:
        return (Exits){{may_return(layout, instruction) ? next : 0, 0}};
    case FLOW_JUMP:
        return (Exits){{flow_is_call(layout, instruction) ? 0 : instruction->target, 0}};
    default:
        return (Exits){{0, 0}};
    }
}

typedef struct {
    uint64_t start, end;
    Exits exits;
    unsigned exits_followed;
} Found;

typedef VEC(Found) Founds;

static bool find_leaders(const Layout *layout, uint64_t function, Map *leaders)
{
    VEC(uint64_t) pending = {0};
    Map seen = {0};
    bool is_understood = true;
    VEC_PUSH(pending, function);
    map_add(leaders, function, 0);
    while (is_understood && pending.count > 0) {
        uint64_t at = pending.items[--pending.count];
        if (!map_add(&seen, at, 0))
            continue;
        Semantics instruction;
        semantics_decode(layout->image, at, &instruction);
        is_understood = instruction.action != ACTION_UNKNOWN && seen.used < MAX_INSTRUCTIONS &&
                        (instruction.flow != FLOW_INDIRECT_JUMP || goes_through_slot(&instruction));
        Exits exits = exits_of(layout, &instruction);
        for (size_t i = 0; i < COUNT_OF(exits.to) && exits.to[i]; i++) {
            VEC_PUSH(pending, exits.to[i]);
            if (instruction.target && instruction.flow != FLOW_CALL)
                map_add(leaders, exits.to[i], 0);
        }
    }
    free(pending.items);
    map_free(&seen);
    return is_understood;
}

static Found read_block(const Layout *layout, const Map *leaders, uint64_t start)
{
    Found block = {.start = start, .end = start};
    do {
        Semantics instruction;
        semantics_decode(layout->image, block.end, &instruction);
        block.end += instruction.length;
        block.exits = exits_of(layout, &instruction);
    } while (block.exits.to[0] == block.end && !map_get(leaders, block.end, 0));
    return block;
}

static Founds list_in_postorder(const Layout *layout, const Map *leaders, uint64_t function)
{
    Founds path = {0}, done = {0};
    Map seen = {0};
    map_add(&seen, function, 0);
    VEC_PUSH(path, read_block(layout, leaders, function));
    while (path.count > 0) {
        Found *top = &path.items[path.count - 1];
        if (top->exits_followed == COUNT_OF(top->exits.to)) {
            VEC_PUSH(done, path.items[--path.count]);
            continue;
        }
        uint64_t next = top->exits.to[top->exits_followed++];
        if (next && map_add(&seen, next, 0))
            VEC_PUSH(path, read_block(layout, leaders, next));
    }
    free(path.items);
    map_free(&seen);
    return done;
}

bool flow_graph_build(FlowGraph *graph, const Layout *layout, uint64_t function)
{
    *graph = (FlowGraph){0};
    Map leaders = {0};
    bool is_understood = find_leaders(layout, function, &leaders);
    Founds found = is_understood ? list_in_postorder(layout, &leaders, function) : (Founds){0};
    for (size_t i = found.count; i-- > 0;) {
        VEC_PUSH(*graph, (FlowBlock){.code = {found.items[i].start, found.items[i].end}});
        map_put(&leaders, found.items[i].start, 0, graph->count);
    }
    for (uint32_t id = 0; id < found.count; id++) {
        const Exits *exits = &found.items[found.count - 1 - id].exits;
        for (size_t i = 0; i < COUNT_OF(exits->to); i++) {
            uint32_t next = exits->to[i] ? map_get(&leaders, exits->to[i], 0) - 1 : NO_ID;
            graph->items[id].next[i] = next;
            if (next != NO_ID)
                VEC_PUSH(graph->items[next].before, id);
        }
    }
    free(found.items);
    map_free(&leaders);
    return graph->count > 0 && graph->items->before.count == 0;
}

void flow_graph_free(FlowGraph *graph)
{
    VEC_EACH (block, *graph)
        free(block->before.items);
    free(graph->items);
}
