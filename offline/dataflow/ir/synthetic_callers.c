/* The calls that come from outside the program: from the loader, and from libraries.
 *
 * A function whose address is taken for none of the program's own calls is a callback, which
 * unknown library functions may enter. */
#include <string.h>

#include "offline/dataflow/ir/call_resolver.h"

/* It runs its stages in turn. A stage calls any of its functions: once if it is among the first
 * `single_count`, and otherwise any number of times. */
static FunctionId add_synthetic_caller(CallResolver *resolver, const Ids *stages,
                                       size_t stage_count, size_t single_count)
{
    Program *program = resolver->program;
    FunctionId id = program->functions.count;
    BlockId entry = program->blocks.count, previous = entry;
    VEC_PUSH(program->functions, (Function){.first_node = NO_ID,
                                            .name = "(library)",
                                            .blocks = {entry, BOUNDARY_BLOCKS + stage_count},
                                            .is_synthetic_caller = true,
                                            .returns = true});
    for (int i = 0; i < BOUNDARY_BLOCKS; i++)
        VEC_PUSH(program->blocks, (Block){.function = id, .call = NO_ID});
    for (size_t stage = 0; stage < stage_count; stage++) {
        BlockId block = program->blocks.count;
        CallId call = program->calls.count;
        VEC_PUSH(program->blocks, (Block){.function = id, .call = call});
        VEC_PUSH(program->calls, (Call){.block = block, .node = NO_ID, .may_call_nothing = true});
        VEC_PUSH(program->edges, (Edge){previous, block, false});
        if (stage >= single_count)
            VEC_PUSH(program->edges, (Edge){block, block, false});
        VEC_EACH (callee, stages[stage])
            VEC_PUSH(resolver->added, (CallEdge){call, *callee});
        previous = block;
    }
    VEC_PUSH(program->edges, (Edge){previous, entry + BLOCK_RETURN, false});
    return id;
}

static void list_array(const Program *program, const char *name, Ids *functions)
{
    const Section *section = image_section_named(program->image, name);
    if (!section || section->type == SHT_NOBITS)
        return;
    for (uint64_t at = section->start; at < section->end; at += WORD_BYTES) {
        FunctionId function = program_function_at(program, stored_address(program->image, at));
        if (function != NO_ID)
            VEC_PUSH(*functions, function);
    }
}

static FunctionId exported_function(const Program *program, const Symbol *symbol)
{
    return symbol_is_exported(symbol) ? program_function_at(program, symbol->start) : NO_ID;
}

/* The code that is left out of a part may call what it names, and what has its address taken. */
static void list_entries(const CallResolver *resolver, Ids *entries)
{
    const Program *program = resolver->program;
    bool is_whole = true;
    VEC_EACH (range, program->image->functions)
        is_whole &= ranges_has(program->options.part, range->start);
    if (is_whole)
        return;
    list_part_entries(program, entries);
    VEC_EACH (function, resolver->taken)
        if (*function != program->main)
            VEC_PUSH(*entries, *function);
}

/* Each constructor runs once; then main, or a library's exports; then the destructors. */
void add_start_up(CallResolver *resolver)
{
    Program *program = resolver->program;
    bool is_library = program->main == NO_ID;
    Ids constructors = {0}, body = {0}, ending = {0};
    list_array(program, ".init_array", &constructors);
    list_array(program, ".fini_array", &ending);
    if (!is_library)
        VEC_PUSH(body, program->main);
    VEC_EACH (symbol, program->image->dynamic_symbols)
        if (is_library && exported_function(program, symbol) != NO_ID)
            VEC_PUSH(body, exported_function(program, symbol));
    if (program->options.part)
        list_entries(resolver, is_library ? &body : &ending);
    VEC_EACH (callback, resolver->callbacks)
        VEC_PUSH(*(is_library ? &body : &ending), *callback);
    VEC(Ids) stages = {0};
    VEC_EACH (constructor, constructors)
        VEC_PUSH(stages, (Ids){constructor, 1, 1});
    VEC_PUSH(stages, body);
    VEC_PUSH(stages, ending);
    program->start_up = add_synthetic_caller(resolver, stages.items, stages.count,
                                             constructors.count + !is_library);
    free(stages.items);
    free(constructors.items);
    free(body.items);
    free(ending.items);
}

/* Tells whether the call is passed any function, as qsort is. */
static bool resolve_function_arguments(CallResolver *resolver, CallId id, bool *is_called)
{
    Program *program = resolver->program;
    Ids passed = {0};
    SPAN_ITEMS (input, program->inputs,
                program->nodes.items[program->calls.items[id].node].inputs) {
        FunctionId function = input->role == ROLE_ARGUMENT
                                  ? callee_of(program, input_value(program, input)).function
                                  : NO_ID;
        if (function != NO_ID)
            VEC_PUSH(passed, function);
    }
    const char *name = program->calls.items[id].library_name;
    /* A sort is done with its function when it returns. Others may keep theirs for later. */
    VEC_EACH (function, passed)
        is_called[*function] |= name && (strstr(name, "sort") || strstr(name, "search"));
    if (passed.count > 0) {
        FunctionId synthetic_caller = add_synthetic_caller(resolver, &passed, 1, 0);
        VEC_PUSH(resolver->added, (CallEdge){id, synthetic_caller});
    }
    free(passed.items);
    return passed.count > 0;
}

static bool was_entered_from_outside(const Program *program, FunctionId function)
{
    if (program->options.recorded_calls)
        VEC_EACH (transfer, *program->options.recorded_calls)
            if (transfer->from == 0 &&
                transfer->to == program->functions.items[function].code.start)
                return true;
    return false;
}

/* A program exports the functions that its libraries call. With -rdynamic it exports all, main
 * among them, and then only a recording tells. */
static void add_called_exports(CallResolver *resolver)
{
    const Program *program = resolver->program;
    bool exports_all = false;
    VEC_EACH (symbol, program->image->dynamic_symbols)
        exports_all |= exported_function(program, symbol) == program->main;
    VEC_EACH (symbol, program->image->dynamic_symbols) {
        FunctionId function = exported_function(program, symbol);
        if (function != NO_ID && function != program->main &&
            (!exports_all || was_entered_from_outside(program, function)))
            VEC_PUSH(resolver->callbacks, function);
    }
    ids_normalise(&resolver->callbacks);
}

static bool is_stream_buffer_member(const Function *function)
{
    static const char *const names[] = {"overflow",  "underflow", "uflow",   "xsputn",
                                        "xsgetn",    "sync",      "seekoff", "seekpos",
                                        "pbackfail", "showmanyc", "setbuf"};
    const char *member = strrchr(function->name, ':');
    for (size_t i = 0; member && i < COUNT_OF(names); i++)
        if (strcmp(member + 1, names[i]) == 0)
            return true;
    return false;
}

static void resolve_stream_calls(CallResolver *resolver)
{
    Program *program = resolver->program;
    Ids members = {0};
    VEC_EACH (function, resolver->taken)
        if (is_stream_buffer_member(&program->functions.items[*function]))
            VEC_PUSH(members, *function);
    FunctionId caller = members.count ? add_synthetic_caller(resolver, &members, 1, 0) : NO_ID;
    for (CallId id = 0; caller != NO_ID && id < program->calls.count; id++)
        if (program->calls.items[id].library &&
            (program->calls.items[id].library->traits & LIBRARY_IS_STREAM))
            VEC_PUSH(resolver->added, (CallEdge){id, caller});
    free(members.items);
}

void resolve_callbacks(CallResolver *resolver)
{
    Program *program = resolver->program;
    bool *is_called = allocate(program->real_functions, sizeof *is_called);
    Ids unknown_calls = {0};
    VEC_EACH (call_edge, resolver->added)
        is_called[call_edge->callee] |= program->calls.items[call_edge->call].is_indirect;
    for (CallId id = 0, count = program->calls.count; id < count; id++)
        if (call_is_unknown(&program->calls.items[id]) &&
            !resolve_function_arguments(resolver, id, is_called))
            VEC_PUSH(unknown_calls, id);
    VEC_EACH (function, resolver->taken)
        if ((!is_called[*function] && *function != program->main) ||
            (virtual_slots_hold(&resolver->slots, *function) &&
             was_entered_from_outside(program, *function)))
            VEC_PUSH(resolver->callbacks, *function);
    if (program->main != NO_ID)
        add_called_exports(resolver);
    FunctionId synthetic_caller = resolver->callbacks.count
                                      ? add_synthetic_caller(resolver, &resolver->callbacks, 1, 0)
                                      : NO_ID;
    VEC_EACH (id, unknown_calls)
        if (synthetic_caller != NO_ID)
            VEC_PUSH(resolver->added, (CallEdge){*id, synthetic_caller});
    resolve_stream_calls(resolver);
    free(unknown_calls.items);
    free(is_called);
}
