/* A depth-first search with a stack of its own, since graphs can be deep. A node stays open until
 * its component is complete, which it is when the search leaves a node from which no earlier open
 * node can be reached. */
#include "offline/base/components.h"

#include <assert.h>

typedef struct {
    uint32_t number; /* in the order of the search, from 1; 0 until it is reached */
    uint32_t lowest; /* the least number of an open node that it is known to lead to */
    uint32_t tried;  /* how many of its successors are done */
} Mark;

typedef struct {
    const Lists *successors;
    Mark *marks;
    uint32_t numbered;
    Ids path, open;
    Components found;
} Search;

static void enter(Search *search, uint32_t node)
{
    search->marks[node].number = search->marks[node].lowest = ++search->numbered;
    VEC_PUSH(search->path, node);
    VEC_PUSH(search->open, node);
}

static void close_component(Search *search, uint32_t root)
{
    for (uint32_t member = NO_ID; member != root;) {
        member = search->open.items[--search->open.count];
        search->found.of_node[member] = search->found.count;
        VEC_PUSH(search->found.order, member);
    }
    search->found.count++;
}

/* An edge to a new node is looked at twice: to go down it, and on coming back. */
static void step(Search *search)
{
    uint32_t node = search->path.items[search->path.count - 1];
    Mark *mark = &search->marks[node];
    if (mark->tried == lists_count(search->successors, node)) {
        search->path.count--;
        if (mark->lowest == mark->number)
            close_component(search, node);
        return;
    }
    uint32_t next = search->successors->items[search->successors->starts[node] + mark->tried];
    if (!search->marks[next].number) {
        enter(search, next);
        return;
    }
    mark->tried++;
    if (search->found.of_node[next] == NO_ID && search->marks[next].lowest < mark->lowest)
        mark->lowest = search->marks[next].lowest;
}

Components components_find(const Lists *successors, size_t node_count, const Ids *roots)
{
    Search search = {.successors = successors,
                     .marks = allocate(node_count, sizeof(Mark)),
                     .found.of_node = allocate(node_count, sizeof(uint32_t))};
    for (size_t node = 0; node < node_count; node++)
        search.found.of_node[node] = NO_ID;
    VEC_EACH (root, *roots) {
        assert(*root < node_count);
        if (!search.marks[*root].number)
            enter(&search, *root);
        while (search.path.count > 0)
            step(&search);
        assert(search.open.count == 0);
    }
    free(search.marks);
    free(search.path.items);
    free(search.open.items);
    return search.found;
}

void components_free(Components *components)
{
    free(components->of_node);
    free(components->order.items);
}
