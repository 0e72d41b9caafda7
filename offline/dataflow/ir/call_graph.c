/* Tarjan's search for the components of the call graph, without recursion of its own. */
#include "offline/dataflow/ir/stages.h"

typedef struct {
    Program *program;
    Lists callees;
    /* By routine. Numbers start at 1, and are NO_ID once the component is done. */
    uint32_t *number, *lowest, *tried;
    uint32_t numbered;
    Ids path, open;
} Search;

static void enter(Search *search, RoutineId routine)
{
    search->number[routine] = search->lowest[routine] = ++search->numbered;
    VEC_PUSH(search->path, routine);
    VEC_PUSH(search->open, routine);
}

static void close_component(Search *search, RoutineId root)
{
    bool is_cycle = search->open.items[search->open.count - 1] != root;
    for (RoutineId member = NO_ID; member != root;) {
        member = search->open.items[--search->open.count];
        search->number[member] = search->lowest[member] = NO_ID;
        search->program->routines.items[member].is_recursive |= is_cycle;
        VEC_PUSH(search->program->callees_first, member);
    }
}

static void step(Search *search)
{
    RoutineId routine = search->path.items[search->path.count - 1];
    if (search->tried[routine] == lists_count(&search->callees, routine)) {
        search->path.count--;
        if (search->lowest[routine] == search->number[routine])
            close_component(search, routine);
        return;
    }
    RoutineId callee =
        search->callees.items[search->callees.starts[routine] + search->tried[routine]];
    if (!search->number[callee]) {
        enter(search, callee);
        return;
    }
    search->tried[routine]++;
    search->program->routines.items[routine].is_recursive |= callee == routine;
    search->lowest[routine] = lesser(search->lowest[routine], search->lowest[callee]);
}

void order_routines(Program *program)
{
    size_t count = program->routines.count;
    Listings calls = {0};
    VEC_EACH (binding, program->bindings)
        VEC_PUSH(calls, (Listing){call_routine(program, binding->call), binding->callee});
    Search search = {.program = program,
                     .callees = lists_make(&calls, count),
                     .number = allocate(count, sizeof(uint32_t)),
                     .lowest = allocate(count, sizeof(uint32_t)),
                     .tried = allocate(count, sizeof(uint32_t))};
    /* The last routine starts the program. */
    for (RoutineId root = count; root-- > 0;) {
        if (!search.number[root])
            enter(&search, root);
        while (search.path.count > 0)
            step(&search);
    }
    lists_free(&search.callees);
    free(search.number);
    free(search.lowest);
    free(search.tried);
    free(search.path.items);
    free(search.open.items);
}
