#include "offline/binary/inference/code_index.h"

#include "dwarf/elf/handlers.h"
#include "dwarf/support/extent.h"

enum {
    /* Code that is spread wider than this is left out, and so counts as undecoded. */
    MAX_CODE_BYTES = 1 << 30,
    /* A smaller constant is no address, however far a compiler has folded it. */
    LEAST_FOLDED_ADDRESS = 1 << 16
};

typedef struct {
    CodeIndex *index;
    const Image *image;
    VEC(uint64_t) pending;
} Sweep;

static void add_named(Sweep *sweep, uint64_t site, NamedKind kind, uint64_t address, uint16_t size)
{
    VEC_PUSH(sweep->index->named,
             (NamedAddress){.site = site, .address = address, .size = size, .kind = kind});
}

static void add_handlers(Sweep *sweep, uint64_t call)
{
    const FunctionRange *function = image_function_at(sweep->image, call);
    if (!function || !function->handlers)
        return;
    Handler handler;
    handler_for_call(sweep->image, call, &handler);
    if (handler.kind != HANDLER_LANDS)
        return;
    add_named(sweep, call, NAMED_HANDLER, function->personality, 0);
    for (size_t i = 0; i < handler.clause_count; i++)
        if (handler.clauses[i].type)
            add_named(sweep, call, NAMED_HANDLER, handler.clauses[i].type, 0);
}

static void add_instruction(Sweep *sweep, const Instruction *instruction)
{
    for (size_t i = 0; i < instruction->field_count; i++) {
        const Field *field = &instruction->fields[i];
        bool is_small = field->kind == FIELD_NUMBER &&
                        field->value + LEAST_FOLDED_ADDRESS < 2ULL * LEAST_FOLDED_ADDRESS;
        if (field->kind == FIELD_THREAD_LOCAL || is_small)
            continue;
        bool is_access = field->kind == FIELD_ACCESS;
        add_named(sweep, instruction->address, is_access ? NAMED_ACCESS : NAMED_ADDRESS,
                  field->value, is_access ? field->size : 0);
        if (field->kind == FIELD_ADDRESS)
            VEC_PUSH(sweep->pending, field->value);
    }
    Flow flow = instruction->flow;
    if (flow == FLOW_CALL || flow == FLOW_INDIRECT_CALL)
        add_handlers(sweep, instruction->address);
    if (flow == FLOW_BRANCH || flow == FLOW_JUMP || flow == FLOW_CALL)
        VEC_PUSH(sweep->pending, instruction->target);
    else if (flow != FLOW_INDIRECT_JUMP && flow != FLOW_INDIRECT_CALL)
        return;
    VEC_PUSH(sweep->index->transfers, (ControlTransfer){instruction->address, instruction->target,
                                                        instruction->length, flow});
}

/* Goes on until it is in step with an earlier sweep. */
static void sweep_from(Sweep *sweep, uint64_t address)
{
    CodeIndex *index = sweep->index;
    if (code_index_starts_instruction(index, address))
        return;
    const Section *section = image_section_at(sweep->image, address);
    if (!section_is_code(section))
        return;
    uint64_t end = lesser(section->end, index->starts.bounds.end);
    while (address < end && !code_index_starts_instruction(index, address)) {
        Instruction instruction;
        instruction_decode(sweep->image, address, &instruction);
        address_bits_set(&index->starts, (Range){address, address + 1}, true);
        add_instruction(sweep, &instruction);
        address += greater(instruction.length, 1);
    }
}

static Range code_bounds(const Image *image)
{
    Range bounds = {0, 0};
    VEC_EACH (section, image->sections) {
        uint64_t end =
            lesser(section->end, section->start + image_bytes_at(image, section->start).size);
        if (section_is_code(section))
            bounds = (Range){bounds.end ? bounds.start : section->start, greater(bounds.end, end)};
    }
    bounds.end = lesser(bounds.end, bounds.start + MAX_CODE_BYTES);
    return bounds;
}

static int compare_named(const void *left, const void *right)
{
    const NamedAddress *a = left, *b = right;
    return a->site != b->site ? compare_numbers(a->site, b->site)
                              : compare_numbers(a->address, b->address);
}

static int compare_transfers(const void *left, const void *right)
{
    return compare_numbers(((const ControlTransfer *)left)->site,
                           ((const ControlTransfer *)right)->site);
}

void code_index_build(CodeIndex *index, const Layout *layout)
{
    const Image *image = layout->image;
    *index = (CodeIndex){.starts = address_bits_new(code_bounds(image))};
    Sweep sweep = {.index = index, .image = image};
    VEC_EACH (section, image->sections)
        sweep_from(&sweep, section->start);
    VEC_EACH (function, image->functions)
        sweep_from(&sweep, function->start);
    VEC_EACH (label, layout->labels)
        sweep_from(&sweep, label->start);
    while (sweep.pending.count > 0)
        sweep_from(&sweep, sweep.pending.items[--sweep.pending.count]);
    free(sweep.pending.items);
    VEC_SORT(index->named, compare_named);
    VEC_SORT(index->transfers, compare_transfers);
}

void code_index_free(CodeIndex *index)
{
    free(index->starts.bits);
    free(index->named.items);
    free(index->transfers.items);
}
