#include "vgtool/coverage/paths.h"

#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"

enum {
    /* Past this many nodes the trace has no paths, and selection uses edges. */
    MAX_NODES = 1 << 22
};

typedef struct PathNode {
    const Edge *edge; /* NULL for a root */
    RtsLocation start;
    struct PathNode *first_child, *sibling;
    struct PathNode *last_taken;
} PathNode;

static PathNode forest, overflow;
static Table children;

static PathNode *child_of(PathNode *parent, UWord key, const Edge *edge)
{
    if (children.used >= MAX_NODES)
        return &overflow;
    UWord *slot = table_slot(&children, (UWord)parent, key);
    if (!*slot) {
        PathNode *node = memory_permanent(sizeof *node);
        *node = (PathNode){.edge = edge, .start = edge ? 0 : key, .sibling = parent->first_child};
        parent->first_child = node;
        *slot = (UWord)node;
    }
    return (PathNode *)*slot;
}

static void begin_path(UChar *guest_state, RtsLocation start)
{
    state_of(guest_state)->path = child_of(&forest, start, NULL);
}

static PathNode *step(PathNode *node, const Edge *edge)
{
    if (!node->last_taken || node->last_taken->edge != edge)
        node->last_taken = child_of(node, (UWord)edge, edge);
    Bool leaves_module = rts_location_module(edge->from) != rts_location_module(edge->to);
    return leaves_module || rts_ends_path(edge->from, edge->to) ? NULL : node->last_taken;
}

void paths_instrument_entry(IRSB *out, const TracedBlock *block)
{
    IRExpr *between = IRExpr_Binop(Iop_CmpEQ64, state_get(STATE_FIELD(path)), ir_word(0));
    state_share_with(
        IR_CALL(out, between, begin_path, mkIRExprVec_2(IRExpr_GSPTR(), ir_word(block->start))));
}

void paths_instrument_step(IRSB *out, IRExpr *edge)
{
    IRDirty *call = IR_CALL(out, NULL, step, mkIRExprVec_2(state_get(STATE_FIELD(path)), edge));
    state_put(out, STATE_FIELD(path), ir_result(out, call));
}

typedef struct {
    const PathNode *node;
    ULong depth;
    RtsLocation parent_end;
} Visit;

void paths_encode(Encoder *encoder)
{
    if (!forest.first_child || children.used >= MAX_NODES)
        return;
    XArray *pending = memory_array(sizeof(Visit));
    VG_(addToXA)(pending, &(Visit){forest.first_child, 0, 0});
    for (Word count; (count = VG_(sizeXA)(pending)) > 0;) {
        Visit visit = *(Visit *)VG_(indexXA)(pending, count - 1);
        VG_(dropTailXA)(pending, 1);
        const Edge *edge = visit.node->edge;
        encode_number(encoder, visit.depth);
        if (edge) {
            encode_number(encoder, edge->kind);
            encode_signed(encoder, (Long)(edge->from - visit.parent_end));
            encode_signed(encoder, (Long)(edge->to - edge->from));
        } else {
            encode_number(encoder, visit.node->start);
        }
        if (visit.node->sibling)
            VG_(addToXA)(pending, &(Visit){visit.node->sibling, visit.depth, visit.parent_end});
        if (visit.node->first_child)
            VG_(addToXA)
        (pending,
         &(Visit){visit.node->first_child, visit.depth + 1, edge ? edge->to : visit.node->start});
    }
    encoder_end_section(encoder, RTS_SECTION_PATHS);
    VG_(deleteXA)(pending);
}
