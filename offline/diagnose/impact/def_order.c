#include "offline/diagnose/impact/def_order.h"

/* Which of a function's blocks lead to which, without going round a loop. */
typedef struct {
    const Program *program;
    Span blocks;
    Bits **later; /* by block, from the function's first; NULL for one that nothing leads to */
} Order;

/* Depth first. An edge to a block that is still open closes a loop. */
static Order find_order(const Program *program, FunctionId function)
{
    Span blocks = program->functions.items[function].blocks;
    Order order = {program, blocks, allocate(blocks.count, sizeof(Bits *))};
    uint32_t *edges_done = allocate(blocks.count, sizeof *edges_done);
    Bits *is_open = bits_new(blocks.count);
    Ids trail = {0};
    VEC_PUSH(trail, BLOCK_ENTRY);
    while (trail.count > 0) {
        uint32_t at = trail.items[trail.count - 1];
        if (!order.later[at]) {
            order.later[at] = bits_new(blocks.count);
            bits_add(is_open, at);
        }
        if (edges_done[at] == lists_count(&program->edges_out, blocks.first + at)) {
            bits_remove(is_open, at);
            trail.count--;
            continue;
        }
        uint32_t edge = program->edges_out
                            .items[program->edges_out.starts[blocks.first + at] + edges_done[at]],
                 to = program->edges.items[edge].to - blocks.first;
        if (!order.later[to]) {
            VEC_PUSH(trail, to);
            continue;
        }
        edges_done[at]++;
        if (!bits_have(is_open, to)) {
            bits_add(order.later[at], to);
            bits_add_all(order.later[at], order.later[to], blocks.count);
        }
    }
    free(trail.items);
    free(is_open);
    free(edges_done);
    return order;
}

static void order_free(Order *order)
{
    for (uint32_t i = 0; i < order->blocks.count; i++)
        free(order->later[i]);
    free(order->later);
}

static bool precedes(const Order *order, NodeId a, NodeId b)
{
    uint32_t from = order->program->nodes.items[a].block - order->blocks.first,
             to = order->program->nodes.items[b].block - order->blocks.first;
    return from == to ? a < b : order->later[from] && bits_have(order->later[from], to);
}

/* Whether `node` came after one of `others`, and now comes before it. */
static bool overtakes(const Order orders[SIDES], const Partners *partners, NodeId node,
                      const uint32_t *others, size_t count)
{
    for (size_t i = 0; node != FROM_ENTRY && partners->nodes[node] != NO_ID && i < count; i++)
        if (others[i] != FROM_ENTRY && partners->nodes[others[i]] != NO_ID &&
            precedes(&orders[SIDE_NEW], node, others[i]) &&
            precedes(&orders[SIDE_OLD], partners->nodes[others[i]], partners->nodes[node]))
            return true;
    return false;
}

static bool may_write_shared(const Program *program, const Node *node)
{
    SPAN_ITEMS (access, program->accesses, node->accesses)
        if (access->is_definition)
            return true;
    return node->call != NO_ID;
}

void find_reordered(const Program *older, const Program *newer, const Partners *partners,
                    FunctionId function, Ids *uses, Ids *writers)
{
    Order orders[SIDES] = {find_order(older, partners->functions[function]),
                           find_order(newer, function)};
    SPAN_ITEMS (input, newer->inputs, newer->functions.items[function].inputs)
        SPAN_ITEMS (definition, newer->definitions, input->definitions)
            if (input->is_live && partners->nodes[input->node] != NO_ID &&
                overtakes(orders, partners, *definition,
                          newer->definitions.items + input->definitions.first,
                          input->definitions.count))
                VEC_PUSH(*uses, input->node);
    Ids all = {0};
    FUNCTION_NODES (id, newer, function)
        if (may_write_shared(newer, &newer->nodes.items[id]))
            VEC_PUSH(all, id);
    VEC_EACH (writer, all)
        if (overtakes(orders, partners, *writer, all.items, all.count))
            VEC_PUSH(*writers, *writer);
    free(all.items);
    for (Side side = SIDE_OLD; side < SIDES; side++)
        order_free(&orders[side]);
}
