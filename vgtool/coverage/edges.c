#include "vgtool/coverage/edges.h"

#include "vgtool/base/memory.h"
#include "vgtool/base/table.h"
#include "vgtool/instrument/probe.h"

static TracedBlock *blocks, **blocks_end = &blocks, *new_block;
static Table indirect_edges;
static UInt edge_count;

const TracedBlock *edges_first_block(void)
{
    return blocks;
}

TracedBlock *edges_take_new_block(void)
{
    TracedBlock *block = new_block;
    new_block = NULL;
    return block;
}

void edges_adopt(TracedBlock *block)
{
    if (!block)
        return;
    *blocks_end = block;
    blocks_end = &block->next;
}

Bool edges_has_adopted(const TracedBlock *block)
{
    return block->next || blocks_end == &block->next;
}

static Edge *add_edge(TracedBlock *block, RtsEdgeKind kind, RtsLocation to)
{
    Edge *edge = memory_permanent(sizeof *edge + block->memo_count * sizeof(Memo));
    *edge = (Edge){0, kind, ++edge_count, block->last, to, block->edges, NULL};
    block->edges = edge;
    return edge;
}

static void emit_count(IRSB *out, const Edge *edge)
{
    probe_insert(out, NULL, (Probe){&probe_count, .data = (UWord)edge});
}

TracedBlock *edges_instrument_entry(IRSB *out, const Block *block, const Module *module,
                                    ArrivalHandler *handler)
{
    const Instruction *last = &block->instructions[block->count - 1];
    TracedBlock *traced = memory_permanent(sizeof *traced);
    traced->address = block->instructions[0].address;
    traced->start = module_location(module, block->instructions[0].address);
    traced->last = module_location(module, last->address);
    traced->end = traced->last + last->length;
    new_block = traced;

    probe_insert(out, NULL,
                 (Probe){handler ? &probe_enter_and_help : &probe_enter, (UWord)traced,
                         guest_state_bytes + STATE_FIELD(arrival), .helper = handler});
    return traced;
}

static Edge *find_indirect_edge(TracedBlock *block, UWord kind, Addr target)
{
    UWord *slot =
        table_slot(&indirect_edges, (UWord)block ^ (UWord)modules_generation << 40, target);
    if (!*slot)
        *slot = (UWord)add_edge(block, kind, modules_locate(target));
    return (Edge *)*slot;
}

static IRExpr *emit_indirect_edge(IRSB *out, TracedBlock *traced, RtsEdgeKind kind, IRExpr *target)
{
    return ir_result(out, IR_CALL(out, NULL, find_indirect_edge,
                                  mkIRExprVec_3(ir_pointer(traced), ir_word(kind), target)));
}

IRExpr *edges_instrument_exit(IRSB *out, const Block *block, TracedBlock *traced, IRExpr *decision)
{
    RtsLocation target = modules_locate(block->target);
    IRExpr *edge = NULL;
    switch (block->exit) {
    case EXIT_BRANCH: {
        IRExpr *taken = ir_pointer(add_edge(traced, RTS_EDGE_TAKEN, target));
        IRExpr *not_taken = ir_pointer(add_edge(traced, RTS_EDGE_NOT_TAKEN, traced->end));
        edge = ir_bind(out, block->exit_when_taken ? IRExpr_ITE(decision, taken, not_taken)
                                                   : IRExpr_ITE(decision, not_taken, taken));
        break;
    }
    case EXIT_JUMP:
        edge = ir_pointer(add_edge(traced, RTS_EDGE_JUMP, target));
        break;
    case EXIT_CALL:
        edge = ir_pointer(add_edge(traced, RTS_EDGE_CALL, target));
        break;
    case EXIT_INDIRECT_JUMP:
        edge = emit_indirect_edge(out, traced, RTS_EDGE_INDIRECT_JUMP, decision);
        break;
    case EXIT_INDIRECT_CALL:
        edge = emit_indirect_edge(out, traced, RTS_EDGE_INDIRECT_CALL, decision);
        break;
    case EXIT_RETURN:
        state_put(out, STATE_FIELD(arrival), ir_word(ARRIVAL_RETURN));
        break;
    case EXIT_NONE:
        break;
    }
    if (edge && edge->tag == Iex_Const)
        emit_count(out, traced->edges);
    else if (edge)
        probe_insert(out, edge, (Probe){.template = &probe_count_at});
    return edge;
}

void edges_instrument_branch(IRSB *out, const Block *block, TracedBlock *traced, IRStmt *exit)
{
    Edge *taken = add_edge(traced, RTS_EDGE_TAKEN, modules_locate(block->target));
    Edge *not_taken = add_edge(traced, RTS_EDGE_NOT_TAKEN, traced->end);
    Edge *leaving = block->exit_when_taken ? taken : not_taken;
    leaving->also_counted = block->exit_when_taken ? not_taken : taken;
    emit_count(out, leaving);
    addStmtToIRSB(out, exit);
    emit_count(out, leaving->also_counted);
}

static void count_indirect(Memo *repeated, Addr inverted_target, UWord kind)
{
    TracedBlock *block = (TracedBlock *)((Addr)repeated - offsetof(TracedBlock, repeated_targets));
    if (++find_indirect_edge(block, kind, ~inverted_target)->count > 1)
        memo_add(repeated, inverted_target);
}

/* The target is inverted, since a Memo always has 0 and a program may jump there. */
void edges_instrument_indirect(IRSB *out, const Block *block, TracedBlock *traced, IRExpr *target)
{
    probe_insert(
        out, IRExpr_Unop(Iop_Not64, target),
        (Probe){&probe_use_register, (UWord)&traced->repeated_targets,
                block->exit == EXIT_INDIRECT_JUMP ? RTS_EDGE_INDIRECT_JUMP : RTS_EDGE_INDIRECT_CALL,
                .helper = count_indirect});
}

void edges_instrument_system_exit(IRSB *out, const Block *block)
{
    if (block->exit == EXIT_RETURN)
        state_put(out, STATE_FIELD(arrival), ir_word(ARRIVAL_RETURN));
    else if (block->exit == EXIT_INDIRECT_JUMP || block->exit == EXIT_INDIRECT_CALL)
        state_put(out, STATE_FIELD(arrival), ir_word(ARRIVAL_ENTRY));
}

static ULong times_entered(const TracedBlock *block)
{
    return block->arrivals[ARRIVAL_DIRECT];
}

Bool edges_ran(const TracedBlock *block, RtsLocation location)
{
    return location < block->end && times_entered(block) > 0;
}

void edges_stop_at(RtsLocation location)
{
    /* Blocks overlap where code is entered at several points. Unless exactly one that holds the
     * place has run, once, the rest has run at another time. */
    TracedBlock *only = NULL;
    ULong entries = 0;
    for (TracedBlock *block = blocks; block; block = block->next) {
        if (location >= block->start && location < block->last && times_entered(block) > 0) {
            entries += times_entered(block);
            only = block;
        }
    }
    if (entries == 1)
        only->end = location + 1;
}

void edges_forget_targets(void)
{
    for (TracedBlock *block = blocks; block; block = block->next)
        if (block->repeated_targets.misses || block->repeated_targets.mask)
            memo_reset(&block->repeated_targets, 1);
}

void edges_reset(void)
{
    edges_forget_targets();
    for (TracedBlock *block = blocks; block; block = block->next) {
        for (UInt arrival = 0; arrival < ARRIVAL_LIMIT; arrival++)
            block->arrivals[arrival] = 0;
        for (Edge *edge = block->edges; edge; edge = edge->next)
            edge->count = 0;
    }
}

static Int compare_edges(const void *left, const void *right)
{
    const Edge *a = left, *b = right;
    Int order = compare_words(a->from, b->from);
    order = order ? order : compare_words(a->kind, b->kind);
    return order ? order : compare_words(a->to, b->to);
}

static void encode_code(Encoder *encoder)
{
    XArray *spans = memory_array(sizeof(Edge));
    for (const TracedBlock *block = blocks; block; block = block->next)
        if (times_entered(block) > 0)
            VG_(addToXA)(spans, &(Edge){.from = block->start, .to = block->end});
    memory_sort(spans, compare_edges);
    for (Word i = 0; i < VG_(sizeXA)(spans); i++) {
        const Edge *span = VG_(indexXA)(spans, i);
        encode_range(encoder, span->from, span->to - span->from);
    }
    encoder_end_section(encoder, RTS_SECTION_CODE);
    VG_(deleteXA)(spans);
}

static void add_if_run(XArray *edges, const Edge *edge)
{
    if (edge_times(edge))
        VG_(addToXA)(edges, edge);
}

void edges_encode(Encoder *encoder)
{
    encode_code(encoder);
    XArray *edges = memory_array(sizeof(Edge));
    for (const TracedBlock *block = blocks; block; block = block->next) {
        Edge arrival = {block->arrivals[ARRIVAL_RETURN], RTS_EDGE_RETURN, .to = block->start};
        add_if_run(edges, &arrival);
        arrival = (Edge){block->arrivals[ARRIVAL_ENTRY], RTS_EDGE_ENTRY, .to = block->start};
        add_if_run(edges, &arrival);
        for (const Edge *edge = block->edges; edge; edge = edge->next)
            add_if_run(edges, edge);
    }
    memory_sort(edges, compare_edges);

    RtsLocation previous = 0;
    for (Word i = 0, count = VG_(sizeXA)(edges); i < count;) {
        const Edge *edge = VG_(indexXA)(edges, i);
        ULong total = 0;
        for (; i < count && compare_edges(edge, VG_(indexXA)(edges, i)) == 0; i++)
            total += edge_times(VG_(indexXA)(edges, i));
        RtsLocation key = edge->from ? edge->from : edge->to;
        encode_number(encoder, edge->kind << 1 | (total > 1));
        encode_signed(encoder, (Long)(key - previous));
        if (edge->from)
            encode_signed(encoder, (Long)(edge->to - edge->from));
        previous = key;
    }
    encoder_end_section(encoder, RTS_SECTION_EDGES);
    VG_(deleteXA)(edges);
}
