#include "offline/dataflow/solvers/exhaustive.h"

enum {
    SLICE_WORDS = 8,
    SLICE_FACTS = SLICE_WORDS * WORD_BITS
};

typedef Bits Vector __attribute__((vector_size(SLICE_WORDS * sizeof(Bits)), aligned(sizeof(Bits))));

/* What some paths do: out = generated | (in & preserved). */
typedef struct {
    Vector generated, preserved;
} GenKill;

typedef struct {
    Bits *is_pending; /* by position in `callees_first` */
    size_t count;
} Worklist;

struct Exhaustive {
    const Cells *cells;
    const Program *program;
    const OpenCalls *open;
    uint32_t *position_of; /* by routine */
    Ids facts;             /* touches */
    TouchId next_touch;
    Span slice_cells;
    VEC(Vector) cell_facts; /* by cell of the slice */
    /* By block. The first is the block's own, and the second from its routine's entry to its start.
     */
    GenKill *own, *from_entry;
    Bits *is_stale;   /* blocks whose start or callees have changed since they were passed */
    Vector *entering; /* by binding */
    Vector *at_entry; /* by routine */
    Worklist to_summarise, to_descend;
};

static bool is_empty(const Vector *vector)
{
    Bits any = 0;
    for (int i = 0; i < SLICE_WORDS; i++)
        any |= (*vector)[i];
    return !any;
}

/* Tells whether it has grown. */
static bool grow(Vector *vector, const Vector *more)
{
    Vector added = *more & ~*vector;
    *vector |= added;
    return !is_empty(&added);
}

static void add_fact(Vector *vector, size_t fact)
{
    (*vector)[fact / WORD_BITS] |= 1ULL << fact % WORD_BITS;
}

static void append(GenKill *first, const GenKill *second)
{
    first->generated = (first->generated & second->preserved) | second->generated;
    first->preserved &= second->preserved;
}

Exhaustive *exhaustive_new(const Cells *cells, const OpenCalls *open)
{
    const Program *program = cells->program;
    size_t routines = program->routines.count;
    Exhaustive *solver = allocate(1, sizeof *solver);
    *solver = (Exhaustive){.cells = cells,
                           .program = program,
                           .open = open,
                           .position_of = ids_ranks(&program->callees_first),
                           .own = allocate(program->blocks.count, sizeof(GenKill)),
                           .from_entry = allocate(program->blocks.count, sizeof(GenKill)),
                           .is_stale = bits_new(program->blocks.count),
                           .entering = allocate(program->bindings.count, sizeof(Vector)),
                           .at_entry = allocate(routines, sizeof(Vector)),
                           .to_summarise.is_pending = bits_new(routines),
                           .to_descend.is_pending = bits_new(routines)};
    return solver;
}

uint64_t exhaustive_steps(const Cells *cells)
{
    size_t facts = 0;
    VEC_EACH (touch, cells->touches)
        facts += touch->kind != TOUCH_USE;
    return (facts / SLICE_FACTS + 1) * cells->program->blocks.count;
}

void exhaustive_free(Exhaustive *solver)
{
    void *arrays[] = {solver->position_of,
                      solver->facts.items,
                      solver->cell_facts.items,
                      solver->own,
                      solver->from_entry,
                      solver->is_stale,
                      solver->entering,
                      solver->at_entry,
                      solver->to_summarise.is_pending,
                      solver->to_descend.is_pending,
                      solver};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        free(arrays[i]);
}

static void choose_facts(Exhaustive *solver)
{
    const Cells *cells = solver->cells;
    solver->facts.count = solver->cell_facts.count = 0;
    for (; solver->next_touch < cells->touches.count && solver->facts.count < SLICE_FACTS;
         solver->next_touch++) {
        const Touch *touch = &cells->touches.items[solver->next_touch];
        if (touch->kind == TOUCH_USE)
            continue;
        if (solver->facts.count == 0)
            solver->slice_cells.first = touch->cell;
        while (solver->cell_facts.count <= touch->cell - solver->slice_cells.first)
            VEC_PUSH(solver->cell_facts, (Vector){0});
        add_fact(&solver->cell_facts.items[solver->cell_facts.count - 1], solver->facts.count);
        VEC_PUSH(solver->facts, solver->next_touch);
    }
    solver->slice_cells.count = solver->cell_facts.count;
}

/* `fact` is the number of the next fact that is not before the touch. */
static void apply_touch(const Exhaustive *solver, TouchId id, size_t *fact, GenKill *flow)
{
    const Touch *touch = &solver->cells->touches.items[id];
    const Vector *all = &solver->cell_facts.items[touch->cell - solver->slice_cells.first];
    if (touch->kind == TOUCH_KILL) {
        flow->generated &= ~*all;
        flow->preserved &= ~*all;
    }
    if (*fact < solver->facts.count && solver->facts.items[*fact] == id)
        add_fact(&flow->generated, (*fact)++);
}

static void find_entering(Exhaustive *solver)
{
    const Cells *cells = solver->cells;
    const Program *program = solver->program;
    Vector unlent = {0};
    Vector *lent = allocate(program->objects.count, sizeof *lent),
           *owned = allocate(program->routines.count, sizeof *owned);
    SPAN_EACH (id, solver->slice_cells) {
        const Cell *cell = &cells->all.items[id];
        const Vector *facts = &solver->cell_facts.items[id - solver->slice_cells.first];
        *(cell->is_lent ? &lent[cells->points_to->leaders[cell->object]] : &unlent) |= *facts;
        if (cell->owner != NO_ID)
            owned[cell->owner] |= *facts;
    }
    for (BindingId id = 0; id < program->bindings.count; id++) {
        solver->entering[id] = unlent;
        LIST_EACH (leader, cells->lent_at, program->bindings.items[id].call)
            solver->entering[id] |= lent[*leader];
        solver->entering[id] &= ~owned[program->bindings.items[id].callee];
    }
    free(lent);
    free(owned);
}

bool exhaustive_next_slice(Exhaustive *solver)
{
    choose_facts(solver);
    if (solver->facts.count == 0)
        return false;
    for (BlockId block = 0; block < solver->program->blocks.count; block++)
        solver->own[block] = (GenKill){.preserved = ~(Vector){0}};
    size_t fact = 0;
    SPAN_EACH (cell, solver->slice_cells)
        SPAN_EACH (id, solver->cells->all.items[cell].touches)
            apply_touch(solver, id, &fact, &solver->own[solver->cells->touches.items[id].block]);
    find_entering(solver);
    return true;
}

static void make_pending(const Exhaustive *solver, Worklist *list, RoutineId routine)
{
    list->count += !bits_have(list->is_pending, solver->position_of[routine]);
    bits_add(list->is_pending, solver->position_of[routine]);
}

static bool take_pending(Worklist *list, size_t position)
{
    bool is_pending = bits_have(list->is_pending, position);
    bits_remove(list->is_pending, position);
    list->count -= is_pending;
    return is_pending;
}

static void append_call(const Exhaustive *solver, GenKill *flow, const Call *call, bool has_thrown)
{
    GenKill all = {.preserved = call_can_be_skipped(call) ? ~(Vector){0} : (Vector){0}};
    SPAN_EACH (id, call->bindings) {
        RoutineId callee = solver->program->bindings.items[id].callee;
        const GenKill *inside =
            &solver->from_entry[routine_block(solver->program, callee, BLOCK_RETURN + has_thrown)];
        all.preserved |= ~solver->entering[id];
        if (call_is_open(solver->open, id)) {
            all.generated |= inside->generated & solver->entering[id];
            all.preserved |= inside->preserved;
        }
    }
    append(flow, &all);
}

/* Sets the two flags if a block that this sweep has passed, or an exit, has changed. */
static void pass_block(Exhaustive *solver, BlockId block, BlockId entry, bool *must_repeat,
                       bool *has_changed)
{
    const Program *program = solver->program;
    CallId call = program->blocks.items[block].call;
    bits_remove(solver->is_stale, block);
    LIST_EACH (id, program->edges_out, block) {
        const Edge *edge = &program->edges.items[*id];
        GenKill flow = solver->from_entry[block], *next = &solver->from_entry[edge->to];
        append(&flow, &solver->own[block]);
        if (call != NO_ID)
            append_call(solver, &flow, &program->calls.items[call], edge->is_abnormal);
        bool has_grown = grow(&next->generated, &flow.generated);
        has_grown |= grow(&next->preserved, &flow.preserved);
        if (has_grown)
            bits_add(solver->is_stale, edge->to);
        if (edge->to < entry + BOUNDARY_BLOCKS)
            *has_changed |= has_grown;
        else
            *must_repeat |= has_grown && edge->to <= block;
    }
}

static void summarise(Exhaustive *solver, RoutineId routine)
{
    const Program *program = solver->program;
    Span blocks = program->routines.items[routine].blocks;
    bool has_changed = false;
    solver->from_entry[blocks.first].preserved = ~(Vector){0};
    for (bool must_repeat = true; must_repeat;) {
        must_repeat = false;
        SPAN_EACH (block, blocks)
            if (bits_have(solver->is_stale, block))
                pass_block(solver, block, blocks.first, &must_repeat, &has_changed);
    }
    make_pending(solver, &solver->to_descend, routine);
    LIST_EACH (binding, program->callers, routine) {
        CallId call = program->bindings.items[*binding].call;
        if (!has_changed || !call_is_open(solver->open, *binding))
            continue;
        bits_add(solver->is_stale, program->calls.items[call].block);
        make_pending(solver, &solver->to_summarise, call_routine(program, call));
    }
}

static void make_stale(Exhaustive *solver, RoutineId routine)
{
    SPAN_EACH (block, solver->program->routines.items[routine].blocks)
        bits_add(solver->is_stale, block);
    make_pending(solver, &solver->to_summarise, routine);
}

static void descend(Exhaustive *solver, RoutineId routine)
{
    const Program *program = solver->program;
    SPAN_EACH (block, program->routines.items[routine].blocks) {
        CallId call = program->blocks.items[block].call;
        if (call == NO_ID)
            continue;
        GenKill flow = solver->from_entry[block];
        append(&flow, &solver->own[block]);
        Vector reaching = flow.generated | (flow.preserved & solver->at_entry[routine]);
        SPAN_EACH (id, program->calls.items[call].bindings) {
            RoutineId callee = program->bindings.items[id].callee;
            Vector entering = reaching & solver->entering[id];
            if (call_is_open(solver->open, id) && grow(&solver->at_entry[callee], &entering))
                make_pending(solver, &solver->to_descend, callee);
        }
    }
}

static void settle(Exhaustive *solver)
{
    const Ids *order = &solver->program->callees_first;
    while (solver->to_summarise.count > 0)
        for (size_t i = 0; i < order->count; i++)
            if (take_pending(&solver->to_summarise, i))
                summarise(solver, order->items[i]);
    while (solver->to_descend.count > 0)
        for (size_t i = order->count; i-- > 0;)
            if (take_pending(&solver->to_descend, i))
                descend(solver, order->items[i]);
}

void exhaustive_solve(Exhaustive *solver)
{
    const Program *program = solver->program;
    memset(solver->from_entry, 0, program->blocks.count * sizeof(GenKill));
    memset(solver->at_entry, 0, program->routines.count * sizeof(Vector));
    for (RoutineId routine = 0; routine < program->routines.count; routine++)
        make_stale(solver, routine);
    settle(solver);
}

void exhaustive_update(Exhaustive *solver, RoutineId caller)
{
    make_stale(solver, caller);
    settle(solver);
}

typedef struct {
    Vector asked, admitted;
} Answers;

typedef struct {
    const PairFilter *filter;
    void *context;
    Map numbers; /* of the answers, plus one; by cell and class */
    VEC(Answers) answers;
} Sieve;

static Answers *answers_for(Sieve *sieve, CellId cell, uint32_t class)
{
    uintptr_t number = map_get(&sieve->numbers, cell, class);
    if (!number) {
        VEC_PUSH(sieve->answers, (Answers){0});
        map_put(&sieve->numbers, cell, class, number = sieve->answers.count);
    }
    return &sieve->answers.items[number - 1];
}

static void sift(const Exhaustive *solver, Sieve *sieve, TouchId use, Vector *reaching)
{
    uint32_t class = sieve->filter->class_of(sieve->context, use);
    CellId cell = solver->cells->touches.items[use].cell;
    Answers own = {0}, *answers = class == NO_ID ? &own : answers_for(sieve, cell, class);
    Vector unasked = *reaching & ~answers->asked;
    BITS_EACH (fact, (const Bits *)&unasked, SLICE_FACTS)
        if (sieve->filter->admits(sieve->context, solver->facts.items[fact], use))
            add_fact(&answers->admitted, fact);
    answers->asked |= unasked;
    *reaching &= answers->admitted;
}

void exhaustive_visit_pairs(const Exhaustive *solver, const PairFilter *filter, PairVisitor *visit,
                            void *context)
{
    const Cells *cells = solver->cells;
    Sieve sieve = {filter, .context = context};
    size_t fact = 0;
    SPAN_EACH (cell, solver->slice_cells) {
        BlockId block = NO_ID;
        GenKill flow = {0};
        SPAN_EACH (id, cells->all.items[cell].touches) {
            const Touch *touch = &cells->touches.items[id];
            if (touch->block != block)
                flow = solver->from_entry[block = touch->block];
            apply_touch(solver, id, &fact, &flow);
            if (touch->kind != TOUCH_USE)
                continue;
            const Vector *at_entry =
                &solver->at_entry[solver->program->blocks.items[block].routine];
            Vector reaching = (flow.generated | (flow.preserved & *at_entry)) &
                              solver->cell_facts.items[cell - solver->slice_cells.first];
            if (filter && !is_empty(&reaching))
                sift(solver, &sieve, id, &reaching);
            BITS_EACH (each, (const Bits *)&reaching, SLICE_FACTS)
                visit(context, solver->facts.items[each], id);
        }
    }
    free(sieve.answers.items);
    map_free(&sieve.numbers);
}
