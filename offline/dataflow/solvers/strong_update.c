#include "offline/dataflow/solvers/strong_update.h"

enum {
    MAX_BLOCKS = 32
};

typedef enum {
    SCAN_PASSED,
    SCAN_BLOCKED,
    SCAN_FAILED
} Scan;

static bool hides(const Access *write, const Access *read)
{
    int64_t offset = write->address.offset;
    return write->is_certain && write->address.pointer == read->address.pointer &&
           offset != ANY_OFFSET && offset <= read->address.offset &&
           (int64_t)read->address.offset + read->size <= offset + write->size;
}

/* Backwards over the nodes of a block that come before `end`. */
static Scan scan(const Program *program, const Access *read, BlockId block, NodeId end, Ids *nearer)
{
    NodeId source = program->pointers.items[read->address.pointer].node;
    for (NodeId id = end; id-- > program->blocks.items[block].nodes.first;) {
        const Node *node = &program->nodes.items[id];
        bool is_blocked = false;
        if (id == source ||
            (node->call != NO_ID && program->calls.items[node->call].call_edges.count > 0))
            return SCAN_FAILED;
        SPAN_EACH (at, node->accesses) {
            const Access *write = &program->accesses.items[at];
            if (write->is_definition)
                VEC_PUSH(*nearer, at);
            is_blocked |= write->is_definition && hides(write, read);
        }
        if (is_blocked)
            return SCAN_BLOCKED;
    }
    return program->blocks.items[block].nodes.count ? SCAN_PASSED : SCAN_FAILED;
}

bool find_strong_update(const Program *program, AccessId id, Ids *nearer)
{
    const Access *read = &program->accesses.items[id];
    PointerSource source = program->pointers.items[read->address.pointer];
    bool is_one_value =
        read->object != NO_ID || (source.node != NO_ID && source.port < REGISTER_PORTS);
    if (!read->is_certain || read->address.offset == ANY_OFFSET || !is_one_value)
        return false;
    /* The read's own block comes first for its start, and may come again whole. */
    BlockId blocks[MAX_BLOCKS] = {program->nodes.items[read->node].block};
    size_t count = 1;
    nearer->count = 0;
    for (size_t i = 0; i < count; i++) {
        Span nodes = program->blocks.items[blocks[i]].nodes;
        Scan result =
            scan(program, read, blocks[i], i ? nodes.first + nodes.count : read->node, nearer);
        if (result == SCAN_FAILED)
            return false;
        LIST_EACH (edge, program->edges_in, blocks[i]) {
            BlockId from = program->edges.items[*edge].from;
            size_t known = 1;
            while (known < count && blocks[known] != from)
                known++;
            if (result == SCAN_BLOCKED || known < count)
                continue;
            if (count == MAX_BLOCKS)
                return false;
            blocks[count++] = from;
        }
    }
    return true;
}
