#include "offline/binary/inference/inference.h"

#include <string.h>

#include "dwarf/support/extent.h"
#include "offline/base/hash.h"
#include "offline/binary/inference/closure.h"

typedef struct {
    Coverages *coverages;
    const InferredModule *modules;
    const Recording *recording;
    bool *is_inferred; /* by module */
    Map used_imports;  /* of programs, by their symbols */
} Inference;

static void infer_data(Inference *inference, size_t module);

static bool is_program(const Inference *inference, size_t module)
{
    unsigned both = RTS_MODULE_PROGRAM | RTS_MODULE_PROJECT;
    return (inference->recording->modules.items[module].flags & both) == both;
}

static void list_used_imports(Inference *inference, size_t program)
{
    const Coverage *coverage = &inference->coverages->items[program];
    const Image *image = &inference->modules[program].binary->image;
    const Segment *thread_block = &image->thread_local_block;
    VEC_EACH (slot, image->relocations)
        if (slot->symbol &&
            (coverage->unbounded_site || ranges_meet(&coverage->initial, slot->start, slot->end) ||
             (slot->start >= thread_block->start && slot->start < thread_block->end)))
            map_add(&inference->used_imports, (uintptr_t)slot->symbol, 0);
}

static bool holds_virtual_functions(const Symbol *symbol)
{
    return strncmp(symbol->name, "_ZTV", strlen("_ZTV")) == 0;
}

/* A program imports the table of each library class that any of its tests makes. */
static bool may_use(Inference *inference, size_t user, size_t definer, const Symbol *symbol)
{
    Binary *binary = inference->modules[user].binary;
    const Symbol *mention = binary ? binary_mentions(binary, symbol->name) : NULL;
    if (!mention || (mention->is_defined && !mention->is_copy) || !is_program(inference, user) ||
        is_program(inference, definer) || !holds_virtual_functions(symbol) ||
        virtual_table_ends_in_header(&inference->modules[definer].binary->image, symbol))
        return mention || !binary;
    infer_data(inference, user);
    return map_get(&inference->used_imports, (uintptr_t)mention, 0);
}

static bool is_used_elsewhere(Inference *inference, size_t definer, const Symbol *symbol)
{
    /* What others read of such a copy is compared in the library that it comes from. */
    if (symbol->is_copy && holds_virtual_functions(symbol))
        return false;
    for (size_t i = 0; i < inference->recording->modules.count; i++)
        if (i != definer && may_use(inference, i, definer, symbol))
            return true;
    VEC_EACH (lookup, inference->recording->lookups)
        if (rts_same_hash(*lookup, hash_text(symbol->name)))
            return true;
    return false;
}

static void infer_data(Inference *inference, size_t module)
{
    if (inference->is_inferred[module])
        return;
    inference->is_inferred[module] = true;
    const InferredModule *inferred = &inference->modules[module];
    UsedExports used = {0};
    VEC_EACH (symbol, binary_exports(inferred->binary)->exports)
        if (symbol->type != STT_FUNC && symbol->type != STT_GNU_IFUNC && !symbol->is_absolute &&
            is_used_elsewhere(inference, module, symbol))
            VEC_PUSH(used, symbol);
    closure_find(&inference->coverages->items[module], inferred->binary, inferred->uses_local_names,
                 &used);
    free(used.items);
    if (is_program(inference, module))
        list_used_imports(inference, module);
}

void coverage_infer_data(Coverages *coverages, const InferredModule *modules,
                         const Recording *recording)
{
    Inference inference = {
        coverages, modules, recording, allocate(coverages->count, sizeof(bool)), {0}};
    for (size_t i = 0; i < coverages->count; i++)
        if (coverages->items[i].is_native && modules[i].is_wanted)
            infer_data(&inference, i);
    free(inference.is_inferred);
    map_free(&inference.used_imports);
}

/* Stubs are not traced, so any may have run. */
static void add_edge(Coverage *coverage, const Image *image, uint64_t from, RtsEdgeKind kind,
                     uint64_t to)
{
    if (ranges_has(&coverage->code, to) ||
        (kind <= RTS_EDGE_CALL && section_is_stubs(image_section_at(image, to))))
        VEC_PUSH(coverage->edges, (CoveredEdge){from, kind, rts_location(coverage->module, to),
                                                .is_repeated = true});
}

static void add_transfer(Coverage *coverage, const Image *image, const ControlTransfer *transfer)
{
    uint64_t site = transfer->site, next = site + transfer->length;
    if (transfer->flow == FLOW_BRANCH) {
        add_edge(coverage, image, site, RTS_EDGE_TAKEN, transfer->target);
        add_edge(coverage, image, site, RTS_EDGE_NOT_TAKEN, next);
    } else if (transfer->flow == FLOW_JUMP) {
        add_edge(coverage, image, site, RTS_EDGE_JUMP, transfer->target);
    } else if (transfer->flow != FLOW_INDIRECT_JUMP) {
        if (transfer->flow == FLOW_CALL)
            add_edge(coverage, image, site, RTS_EDGE_CALL, transfer->target);
        /* A call that never returns may be the last thing in its function, or its section. */
        if (!image_starts_function(image, next) &&
            image_section_at(image, next) == image_section_at(image, site))
            add_edge(coverage, image, 0, RTS_EDGE_RETURN, next);
    }
}

/* From each indirect jump in the function that names the table. */
static void add_cases(Coverage *coverage, const CodeIndex *code, const DataBlocks *data,
                      const DataBlock *table)
{
    const Image *image = data->layout->image;
    const FunctionRange *function = image_function_at(image, table->table_site);
    for (size_t i = function ? extents_from(EXTENTS(code->transfers), function->start) : SIZE_MAX;
         i < code->transfers.count && code->transfers.items[i].site < function->end; i++) {
        const ControlTransfer *jump = &code->transfers.items[i];
        if (jump->flow != FLOW_INDIRECT_JUMP || !ranges_has(&coverage->code, jump->site))
            continue;
        for (uint64_t at = table->start; at < table->end; at += table->entry_bytes)
            add_edge(coverage, image, jump->site, RTS_EDGE_INDIRECT_JUMP,
                     data_table_target(data, table, at));
    }
}

static void add_entry(Coverage *coverage, const CodeIndex *code, const DataBlocks *data,
                      uint64_t address)
{
    if (code_index_starts_instruction(code, address) && !data_block_at(data, address))
        add_edge(coverage, data->layout->image, 0, RTS_EDGE_ENTRY, address);
}

static void add_edges(Coverage *coverage, const CodeIndex *code, const DataBlocks *data)
{
    const Image *image = data->layout->image;
    VEC_EACH (range, coverage->code) {
        for (size_t i = extents_from(EXTENTS(code->transfers), range->start);
             i < code->transfers.count && code->transfers.items[i].site < range->end; i++)
            add_transfer(coverage, image, &code->transfers.items[i]);
        for (size_t i = extents_from(EXTENTS(code->named), range->start);
             i < code->named.count && code->named.items[i].site < range->end; i++)
            if (code->named.items[i].kind != NAMED_ACCESS)
                add_entry(coverage, code, data, code->named.items[i].address);
    }
    VEC_EACH (block, data->blocks)
        if (block->kind == BLOCK_JUMP_TABLE &&
            ranges_meet(&coverage->pointed, block->start, block->end))
            add_cases(coverage, code, data, block);
    VEC_EACH (pointer, data->pointers)
        add_entry(coverage, code, data, pointer->target);
    VEC_EACH (symbol, data->layout->exports)
        add_entry(coverage, code, data, symbol->start);
    VEC_EACH (relocation, image->relocations)
        if (relocation->kind == RELOCATION_RESOLVED)
            add_entry(coverage, code, data, relocation->addend);
    add_entry(coverage, code, data, image->entry);
    add_entry(coverage, code, data, image_dynamic_value(image, DT_INIT));
    add_entry(coverage, code, data, image_dynamic_value(image, DT_FINI));
}

void coverage_infer_edges(Coverages *coverages, const InferredModule *modules)
{
    if (coverages->count == 0 || !coverages->items->is_native)
        return;
    for (size_t i = 0; i < coverages->count; i++)
        if (modules[i].is_wanted)
            add_edges(&coverages->items[i], binary_code_index(modules[i].binary),
                      binary_data_blocks(modules[i].binary, modules[i].uses_local_names));
    coverage_finish(coverages);
}
