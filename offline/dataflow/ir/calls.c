/* Decides what each call may enter.
 *
 * An indirect call may enter what it was seen to, and any function of its type whose address is
 * taken. */
#include <string.h>

#include "offline/dataflow/ir/call_resolver.h"

/* `word` is the static data that holds the address, or 0 if code takes it. */
static void note_callee(CallResolver *resolver, Callee callee, uint64_t word)
{
    if (callee.function != NO_ID) {
        VEC_PUSH(resolver->taken, callee.function);
        virtual_slots_note(&resolver->slots, resolver->program, callee.function, word);
    } else if (callee.name && strcmp(callee.name, LEFT_OUT_FUNCTION) != 0 &&
               !texts_include(&resolver->imports, callee.name)) {
        VEC_PUSH(resolver->imports, (char *)callee.name);
    }
}

static bool is_code(const Program *program, uint64_t address)
{
    return section_is_code(image_section_at(program->image, address));
}

Callee callee_of(const Program *program, const Value *value)
{
    if (value->kind == VALUE_IMPORT)
        return callee_through_slot(program, value->offset);
    return value->kind == VALUE_STATIC && !value->is_indexed && is_code(program, value->offset)
               ? callee_at(program, value->offset)
               : (Callee){NO_ID, NULL};
}

static bool is_in_section(const Image *image, uint64_t address, const char *prefix)
{
    const Section *section = image_section_at(image, address);
    return section && strncmp(section->name, prefix, strlen(prefix)) == 0;
}

static void note_stored_word(void *context, uint64_t at)
{
    CallResolver *resolver = context;
    const Image *image = resolver->program->image;
    const Relocation *relocation = image_relocation_at(image, at);
    uint64_t stored = stored_address(image, at);
    if (is_in_section(image, at, ".got") || is_in_section(image, at, ".init_array") ||
        is_in_section(image, at, ".fini_array"))
        return;
    if (stored && is_code(resolver->program, stored))
        note_callee(resolver, callee_at(resolver->program, stored), at);
    else if (relocation && relocation->symbol && relocation->symbol->type == STT_FUNC)
        note_callee(resolver, callee_through_slot(resolver->program, at), at);
}

static void find_taken_addresses(CallResolver *resolver)
{
    Program *program = resolver->program;
    each_stored_word(program->image, note_stored_word, resolver);
    VEC_EACH (node, program->nodes) {
        const Effect *effect = &node->effect;
        bool names_address =
            effect->base == NO_REGISTER && effect->displacement && node->call == NO_ID;
        uint64_t address = names_address ? effect->displacement
                           : program->image->is_fixed && effect->from.kind == OPERAND_CONSTANT
                               ? effect->constant
                               : 0;
        const Relocation *slot = names_address && effect->reads_memory
                                     ? image_relocation_at(program->image, address)
                                     : NULL;
        if (slot && slot->symbol && slot->symbol->type == STT_FUNC)
            note_callee(resolver, callee_through_slot(program, address), 0);
        else if (address && is_code(program, address))
            note_callee(resolver, callee_at(program, address), 0);
    }
    ids_normalise(&resolver->taken);
}

static size_t count_parameters(uint64_t shape, bool has_result)
{
    size_t count = 0;
    for (; shape >= SHAPE_RADIX; shape /= SHAPE_RADIX)
        count++;
    return count - has_result;
}

/* Only one library function can be summarised at a call, so two that differ make it unknown. */
static void resolve_to_import(Call *call, const char *name)
{
    const Library *library = library_named(name);
    call->library_name = call->library ? NULL : name;
    call->library = call->library && call->library != library ? library_named(NULL) : library;
}

static bool import_fits(const char *name, const Signature *wanted)
{
    const Library *library = library_named(name);
    bool gives_pointer = library->result != RETURNS_NUMBER;
    return !(library->traits & LIBRARY_UNKNOWN) && library_returns(library) && wanted->shape &&
           strlen(library->arguments) == count_parameters(wanted->shape, wanted->has_result) &&
           gives_pointer == (wanted->result.target != NULL);
}

static bool sets_argument(const Program *program, const Call *call, unsigned port)
{
    const Input *input = node_port_input(program, call->node, port, ROLE_ARGUMENT);
    SPAN_ITEMS (definition, program->definitions, input ? input->definitions : (Span){0})
        if (*definition != FROM_ENTRY && program->nodes.items[*definition].call == NO_ID)
            return true;
    return false;
}

/* A type without parameters often stands for any function: in old C, before a cast, and in clang's
 * virtual tables. Optimised code may pass arguments on unchanged. */
static Signature signature_called(const Program *program, CallId id)
{
    const Call *call = &program->calls.items[id];
    Signature declared = debuginfo_signature_of(program->info, call->target.typed.target);
    bool is_contradicted =
        declared.shape && count_parameters(declared.shape, declared.has_result) == 0 &&
        (program->functions.items[call_function(program, id)].is_optimised ||
         sets_argument(program, call, 0) || sets_argument(program, call, INTEGER_PORTS));
    return is_contradicted ? (Signature){0} : declared;
}

static void resolve_indirect(CallResolver *resolver, CallId id)
{
    Program *program = resolver->program;
    Call *call = &program->calls.items[id];
    Callee known = callee_of(program, &call->target);
    size_t before = resolver->added.count;
    if (known.function != NO_ID) {
        VEC_PUSH(resolver->added, (CallEdge){id, known.function});
        return;
    }
    if (known.name) {
        resolve_to_import(call, known.name);
        return;
    }
    Signature wanted = signature_called(program, id);
    uint64_t receiver = virtual_slots_receiver(&resolver->slots, program, call);
    VEC_EACH (function, resolver->taken) {
        uint64_t shape = program->functions.items[*function].signature.shape;
        if ((!wanted.shape || !shape || shape == wanted.shape) && *function != program->main &&
            virtual_slots_allow(&resolver->slots, program, call, wanted.shape != 0, receiver,
                                *function))
            VEC_PUSH(resolver->added, (CallEdge){id, *function});
    }
    VEC_EACH (name, resolver->imports)
        if (import_fits(*name, &wanted))
            resolve_to_import(call, *name);
    if (resolver->added.count == before && !call->library)
        resolve_to_import(call, NULL);
}

static void resolve_recorded(CallResolver *resolver, const Transfer *transfer)
{
    const Program *program = resolver->program;
    NodeId node = program_node_at(program, transfer->from);
    CallId call = node == NO_ID ? NO_ID : program->nodes.items[node].call;
    FunctionId callee = program_function_at(program, transfer->to);
    if (call != NO_ID && callee != NO_ID && program->calls.items[call].is_indirect)
        VEC_PUSH(resolver->added, (CallEdge){call, callee});
}

static int compare_call_edges(const void *left, const void *right)
{
    const CallEdge *a = left, *b = right;
    return a->call != b->call ? compare_numbers(a->call, b->call)
                              : compare_numbers(a->callee, b->callee);
}

static void store_call_edges(Program *program, CallEdges *all)
{
    Listings callers = {0};
    VEC_SORT(*all, compare_call_edges);
    program->call_edges.count = 0;
    VEC_EACH (call, program->calls)
        call->call_edges = (Span){0};
    VEC_EACH (call_edge, *all) {
        if (call_edge > all->items && compare_call_edges(call_edge - 1, call_edge) == 0)
            continue;
        Span *span = &program->calls.items[call_edge->call].call_edges;
        *span = (Span){program->call_edges.count - span->count, span->count + 1};
        VEC_PUSH(callers, (Listing){call_edge->callee, program->call_edges.count});
        VEC_PUSH(program->call_edges, *call_edge);
    }
    program->callers = lists_make(&callers, program->functions.count);
}

void resolve_calls(Program *program)
{
    CallResolver resolver = {.program = program};
    find_taken_addresses(&resolver);
    VEC_EACH (call_edge, program->call_edges)
        VEC_PUSH(resolver.added, *call_edge);
    for (CallId id = 0; id < program->calls.count; id++)
        if (program->calls.items[id].is_indirect)
            resolve_indirect(&resolver, id);
    if (program->options.recorded_calls)
        VEC_EACH (transfer, *program->options.recorded_calls)
            resolve_recorded(&resolver, transfer);
    resolve_callbacks(&resolver);
    add_start_up(&resolver);
    store_call_edges(program, &resolver.added);
    index_edges(program);
    order_functions(program);
    free(resolver.taken.items);
    free(resolver.imports.items);
    virtual_slots_free(&resolver.slots);
    free(resolver.callbacks.items);
    free(resolver.added.items);
}
