/* Tarjan's search for the components of the call graph, without recursion of its own. */
#include "offline/dataflow/ir/stages.h"

typedef struct {
    Program *program;
    Lists callees;
    /* By function. Numbers start at 1, and are NO_ID once the component is done. */
    uint32_t *number, *lowest, *tried;
    uint32_t numbered;
    Ids path, open;
} Search;

static void enter(Search *search, FunctionId function)
{
    search->number[function] = search->lowest[function] = ++search->numbered;
    VEC_PUSH(search->path, function);
    VEC_PUSH(search->open, function);
}

static void close_component(Search *search, FunctionId root)
{
    bool is_cycle = search->open.items[search->open.count - 1] != root;
    for (FunctionId member = NO_ID; member != root;) {
        member = search->open.items[--search->open.count];
        search->number[member] = search->lowest[member] = NO_ID;
        search->program->functions.items[member].is_recursive |= is_cycle;
        VEC_PUSH(search->program->callees_first, member);
    }
}

static void step(Search *search)
{
    FunctionId function = search->path.items[search->path.count - 1];
    if (search->tried[function] == lists_count(&search->callees, function)) {
        search->path.count--;
        if (search->lowest[function] == search->number[function])
            close_component(search, function);
        return;
    }
    FunctionId callee =
        search->callees.items[search->callees.starts[function] + search->tried[function]];
    if (!search->number[callee]) {
        enter(search, callee);
        return;
    }
    search->tried[function]++;
    search->program->functions.items[function].is_recursive |= callee == function;
    search->lowest[function] = lesser(search->lowest[function], search->lowest[callee]);
}

void order_functions(Program *program)
{
    size_t count = program->functions.count;
    Listings calls = {0};
    VEC_EACH (call_edge, program->call_edges)
        VEC_PUSH(calls, (Listing){call_function(program, call_edge->call), call_edge->callee});
    Search search = {.program = program,
                     .callees = lists_make(&calls, count),
                     .number = allocate(count, sizeof(uint32_t)),
                     .lowest = allocate(count, sizeof(uint32_t)),
                     .tried = allocate(count, sizeof(uint32_t))};
    /* The last function starts the program. */
    for (FunctionId root = count; root-- > 0;) {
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
