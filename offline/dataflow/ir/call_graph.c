/* Orders the functions by the strongly connected components of the call graph. */
#include <assert.h>

#include "offline/base/components.h"
#include "offline/dataflow/ir/stages.h"

void order_functions(Program *program)
{
    size_t count = program->functions.count;
    Listings calls = {0};
    VEC_EACH (call_edge, program->call_edges)
        VEC_PUSH(calls, (Listing){call_function(program, call_edge->call), call_edge->callee});
    Lists callees = lists_make(&calls, count);
    /* What the program can call comes before what it cannot. */
    Ids roots = {0};
    VEC_PUSH(roots, program->start_up);
    for (FunctionId id = count; id-- > 0;)
        VEC_PUSH(roots, id);
    Components components = components_find(&callees, count, &roots);
    VEC_EACH (id, components.order) {
        VEC_PUSH(program->callees_first, *id);
        LIST_EACH (callee, callees, *id)
            program->functions.items[*id].is_recursive |=
                components.of_node[*callee] == components.of_node[*id];
    }
    assert(program->callees_first.count == count);
    components_free(&components);
    lists_free(&callees);
    free(roots.items);
}
