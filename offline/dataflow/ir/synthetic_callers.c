/* The calls that come from outside the program: from the loader, and from libraries.
 *
 * A function whose address is taken for none of the program's own calls is a callback, which
 * unknown library functions may enter. */
#include <string.h>

#include "offline/dataflow/ir/binder.h"

/* It runs its stages in turn. A stage calls any of its routines: once if it is among the first
 * `single_count`, and otherwise any number of times. */
static RoutineId add_stand_in(Binder *binder, const Ids *stages, size_t stage_count,
                              size_t single_count)
{
    Program *program = binder->program;
    RoutineId id = program->routines.count;
    BlockId entry = program->blocks.count, previous = entry;
    VEC_PUSH(program->routines, (Routine){.first_node = NO_ID,
                                          .name = "(library)",
                                          .blocks = {entry, BOUNDARY_BLOCKS + stage_count},
                                          .is_stand_in = true,
                                          .returns = true});
    for (int i = 0; i < BOUNDARY_BLOCKS; i++)
        VEC_PUSH(program->blocks, (Block){.routine = id, .call = NO_ID});
    for (size_t stage = 0; stage < stage_count; stage++) {
        BlockId block = program->blocks.count;
        CallId call = program->calls.count;
        VEC_PUSH(program->blocks, (Block){.routine = id, .call = call});
        VEC_PUSH(program->calls, (Call){.block = block, .node = NO_ID, .may_call_nothing = true});
        VEC_PUSH(program->edges, (Edge){previous, block, false});
        if (stage >= single_count)
            VEC_PUSH(program->edges, (Edge){block, block, false});
        VEC_EACH (callee, stages[stage])
            VEC_PUSH(binder->added, (Binding){call, *callee});
        previous = block;
    }
    VEC_PUSH(program->edges, (Edge){previous, entry + BLOCK_RETURN, false});
    return id;
}

static void list_array(const Program *program, const char *name, Ids *routines)
{
    const Section *section = image_section_named(program->image, name);
    if (!section || section->type == SHT_NOBITS)
        return;
    for (uint64_t at = section->start; at < section->end; at += WORD_BYTES) {
        RoutineId routine = program_routine_at(program, stored_address(program->image, at));
        if (routine != NO_ID)
            VEC_PUSH(*routines, routine);
    }
}

static RoutineId exported_routine(const Program *program, const Symbol *symbol)
{
    return symbol_is_exported(symbol) ? program_routine_at(program, symbol->start) : NO_ID;
}

/* Each constructor runs once; then main, or a library's exports; then the destructors. */
void add_start_up(Binder *binder)
{
    const Program *program = binder->program;
    bool is_library = program->main == NO_ID;
    Ids constructors = {0}, body = {0}, ending = {0};
    list_array(program, ".init_array", &constructors);
    list_array(program, ".fini_array", &ending);
    if (!is_library)
        VEC_PUSH(body, program->main);
    VEC_EACH (symbol, program->image->dynamic_symbols)
        if (is_library && exported_routine(program, symbol) != NO_ID)
            VEC_PUSH(body, exported_routine(program, symbol));
    VEC_EACH (callback, binder->callbacks)
        VEC_PUSH(*(is_library ? &body : &ending), *callback);
    VEC(Ids) stages = {0};
    VEC_EACH (constructor, constructors)
        VEC_PUSH(stages, (Ids){constructor, 1, 1});
    VEC_PUSH(stages, body);
    VEC_PUSH(stages, ending);
    add_stand_in(binder, stages.items, stages.count, constructors.count + !is_library);
    free(stages.items);
    free(constructors.items);
    free(body.items);
    free(ending.items);
}

/* Tells whether the call is handed any function, as qsort is. */
static bool bind_handed_functions(Binder *binder, CallId id, bool *is_called)
{
    Program *program = binder->program;
    Ids handed = {0};
    SPAN_ITEMS (input, program->inputs,
                program->nodes.items[program->calls.items[id].node].inputs) {
        RoutineId routine =
            input->role == ROLE_ARGUMENT ? callee_of(program, &input->value).routine : NO_ID;
        if (routine != NO_ID)
            VEC_PUSH(handed, routine);
    }
    const char *name = program->calls.items[id].library_name;
    /* A sort is done with its function when it returns. Others may keep theirs for later. */
    VEC_EACH (routine, handed)
        is_called[*routine] |= name && (strstr(name, "sort") || strstr(name, "search"));
    if (handed.count > 0) {
        RoutineId stand_in = add_stand_in(binder, &handed, 1, 0);
        VEC_PUSH(binder->added, (Binding){id, stand_in});
    }
    free(handed.items);
    return handed.count > 0;
}

static bool was_entered_from_outside(const Program *program, RoutineId routine)
{
    if (program->options.recorded_calls)
        VEC_EACH (transfer, *program->options.recorded_calls)
            if (transfer->from == 0 && transfer->to == program->routines.items[routine].code.start)
                return true;
    return false;
}

/* A program exports the functions that its libraries call. With -rdynamic it exports all, main
 * among them, and then only a recording tells. */
static void add_called_exports(Binder *binder)
{
    const Program *program = binder->program;
    bool exports_all = false;
    VEC_EACH (symbol, program->image->dynamic_symbols)
        exports_all |= exported_routine(program, symbol) == program->main;
    VEC_EACH (symbol, program->image->dynamic_symbols) {
        RoutineId routine = exported_routine(program, symbol);
        if (routine != NO_ID && routine != program->main &&
            (!exports_all || was_entered_from_outside(program, routine)))
            VEC_PUSH(binder->callbacks, routine);
    }
    ids_normalise(&binder->callbacks);
}

void bind_callbacks(Binder *binder)
{
    Program *program = binder->program;
    bool *is_called = allocate(program->real_routines, sizeof *is_called);
    Ids unknown_calls = {0};
    VEC_EACH (binding, binder->added)
        is_called[binding->callee] |= program->calls.items[binding->call].is_indirect;
    for (CallId id = 0, count = program->calls.count; id < count; id++)
        if (call_is_unknown(&program->calls.items[id]) &&
            !bind_handed_functions(binder, id, is_called))
            VEC_PUSH(unknown_calls, id);
    VEC_EACH (routine, binder->taken)
        if ((!is_called[*routine] && *routine != program->main) ||
            (slots_hold(&binder->slots, *routine) && was_entered_from_outside(program, *routine)))
            VEC_PUSH(binder->callbacks, *routine);
    if (program->main != NO_ID)
        add_called_exports(binder);
    RoutineId stand_in =
        binder->callbacks.count ? add_stand_in(binder, &binder->callbacks, 1, 0) : NO_ID;
    VEC_EACH (id, unknown_calls)
        if (stand_in != NO_ID)
            VEC_PUSH(binder->added, (Binding){*id, stand_in});
    free(unknown_calls.items);
    free(is_called);
}
