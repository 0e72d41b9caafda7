#include "offline/dataflow/solvers/exhaustive.h"

enum {
    BATCH_WORDS = 4,
    BATCH_FACTS = BATCH_WORDS * WORD_BITS
};

typedef Bits Vector __attribute__((vector_size(BATCH_WORDS * sizeof(Bits)), aligned(sizeof(Bits))));

/* What some paths do: out = generated | (in & preserved). */
typedef struct {
    Vector generated, preserved;
} GenKill;

typedef struct {
    Bits *is_pending; /* by position in `callees_first` */
    size_t count;
} Worklist;

struct Exhaustive {
    const Alocs *alocs;
    const Program *program;
    const OpenCalls *open;
    const Bits *wanted;    /* occurrences; NULL for all */
    uint32_t *position_of; /* by function */
    Ids facts;             /* occurrences */
    OccurrenceId next_occurrence;
    Span batch_alocs;
    VEC(Vector) aloc_facts; /* by a-loc of the batch */
    VEC(GenKill) own;       /* what blocks do, without their calls; the first does nothing */
    uint32_t *own_of;       /* by block: its index there */
    GenKill *from_entry;    /* by block: what the paths from the entry to its start do */
    Bits *is_stale;         /* blocks whose start or callees have changed since they were passed */
    Vector *entering;       /* by call edge: the facts that the callee can see */
    Vector *at_entry;       /* by function: the facts that reach it */
    Worklist to_summarise, to_descend;
};

static bool is_empty(const Vector *vector)
{
    Bits any = 0;
    for (int i = 0; i < BATCH_WORDS; i++)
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

/* Makes `first` the effect of itself followed by `second`. */
static void append(GenKill *first, const GenKill *second)
{
    first->generated = (first->generated & second->preserved) | second->generated;
    first->preserved &= second->preserved;
}

Exhaustive *exhaustive_new(const Alocs *alocs, const OpenCalls *open)
{
    const Program *program = alocs->program;
    size_t functions = program->functions.count;
    Exhaustive *solver = allocate(1, sizeof *solver);
    *solver = (Exhaustive){.alocs = alocs,
                           .program = program,
                           .open = open,
                           .position_of = ids_ranks(&program->callees_first),
                           .own_of = allocate(program->blocks.count, sizeof(uint32_t)),
                           .from_entry = allocate(program->blocks.count, sizeof(GenKill)),
                           .is_stale = bits_new(program->blocks.count),
                           .entering = allocate(program->call_edges.count, sizeof(Vector)),
                           .at_entry = allocate(functions, sizeof(Vector)),
                           .to_summarise.is_pending = bits_new(functions),
                           .to_descend.is_pending = bits_new(functions)};
    return solver;
}

void exhaustive_keep_to(Exhaustive *solver, const Bits *wanted)
{
    solver->wanted = wanted;
}

static bool is_wanted(const Bits *wanted, OccurrenceId id)
{
    return !wanted || bits_have(wanted, id);
}

uint64_t exhaustive_steps(const Alocs *alocs, const Bits *wanted)
{
    size_t facts = 0;
    for (OccurrenceId id = 0; id < alocs->occurrences.count; id++)
        facts += alocs->occurrences.items[id].kind != OCCURRENCE_USE && is_wanted(wanted, id);
    return (facts / BATCH_FACTS + 1) * alocs->program->blocks.count;
}

void exhaustive_free(Exhaustive *solver)
{
    void *arrays[] = {solver->position_of,
                      solver->facts.items,
                      solver->aloc_facts.items,
                      solver->own.items,
                      solver->own_of,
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

/* Occurrences are sorted by a-loc, so a batch covers consecutive a-locs. */
static void choose_facts(Exhaustive *solver)
{
    const Alocs *alocs = solver->alocs;
    solver->facts.count = solver->aloc_facts.count = 0;
    for (; solver->next_occurrence < alocs->occurrences.count && solver->facts.count < BATCH_FACTS;
         solver->next_occurrence++) {
        const Occurrence *occurrence = &alocs->occurrences.items[solver->next_occurrence];
        if (occurrence->kind == OCCURRENCE_USE ||
            !is_wanted(solver->wanted, solver->next_occurrence))
            continue;
        if (solver->facts.count == 0)
            solver->batch_alocs.first = occurrence->aloc;
        while (solver->aloc_facts.count <= occurrence->aloc - solver->batch_alocs.first)
            VEC_PUSH(solver->aloc_facts, (Vector){0});
        add_fact(&solver->aloc_facts.items[solver->aloc_facts.count - 1], solver->facts.count);
        VEC_PUSH(solver->facts, solver->next_occurrence);
    }
    solver->batch_alocs.count = solver->aloc_facts.count;
}

/* `fact` is the number of the next fact that is not before the occurrence. */
static void apply_occurrence(const Exhaustive *solver, OccurrenceId id, size_t *fact, GenKill *flow)
{
    const Occurrence *occurrence = &solver->alocs->occurrences.items[id];
    const Vector *all = &solver->aloc_facts.items[occurrence->aloc - solver->batch_alocs.first];
    if (occurrence->kind == OCCURRENCE_KILL) {
        flow->generated &= ~*all;
        flow->preserved &= ~*all;
    }
    if (*fact < solver->facts.count && solver->facts.items[*fact] == id)
        add_fact(&flow->generated, (*fact)++);
}

/* aloc_enters, for all the facts and call edges at once. */
static void find_entering(Exhaustive *solver)
{
    const Alocs *alocs = solver->alocs;
    const Program *program = solver->program;
    Vector unescaped = {0};
    Vector *escaping = allocate(program->objects.count, sizeof *escaping),
           *owned = allocate(program->functions.count, sizeof *owned);
    SPAN_EACH (id, solver->batch_alocs) {
        const Aloc *aloc = &alocs->all.items[id];
        const Vector *facts = &solver->aloc_facts.items[id - solver->batch_alocs.first];
        *(aloc->is_escaping ? &escaping[aloc->object] : &unescaped) |= *facts;
        if (aloc->owner != NO_ID)
            owned[aloc->owner] |= *facts;
    }
    for (CallEdgeId id = 0; id < program->call_edges.count; id++) {
        solver->entering[id] = unescaped;
        LIST_EACH (object, alocs->escaping_at, program->call_edges.items[id].call)
            solver->entering[id] |= escaping[*object];
        solver->entering[id] &= ~owned[program->call_edges.items[id].callee];
    }
    free(escaping);
    free(owned);
}

/* None for an a-loc that lies between those of the batch. */
static Span occurrences_with_facts(const Exhaustive *solver, AlocId aloc)
{
    return is_empty(&solver->aloc_facts.items[aloc - solver->batch_alocs.first])
               ? (Span){0}
               : solver->alocs->all.items[aloc].occurrences;
}

bool exhaustive_next_batch(Exhaustive *solver)
{
    choose_facts(solver);
    if (solver->facts.count == 0)
        return false;
    const GenKill nothing = {.preserved = ~(Vector){0}};
    size_t fact = 0;
    memset(solver->own_of, 0, solver->program->blocks.count * sizeof *solver->own_of);
    solver->own.count = 0;
    VEC_PUSH(solver->own, nothing);
    SPAN_EACH (aloc, solver->batch_alocs)
        SPAN_EACH (id, occurrences_with_facts(solver, aloc)) {
            uint32_t *own = &solver->own_of[solver->alocs->occurrences.items[id].block];
            if (!*own) {
                *own = solver->own.count;
                VEC_PUSH(solver->own, nothing);
            }
            apply_occurrence(solver, id, &fact, &solver->own.items[*own]);
        }
    find_entering(solver);
    return true;
}

static void make_pending(const Exhaustive *solver, Worklist *list, FunctionId function)
{
    list->count += !bits_have(list->is_pending, solver->position_of[function]);
    bits_add(list->is_pending, solver->position_of[function]);
}

static bool take_pending(Worklist *list, size_t position)
{
    bool is_pending = bits_have(list->is_pending, position);
    bits_remove(list->is_pending, position);
    list->count -= is_pending;
    return is_pending;
}

/* A call does what any of its callees may. Facts that one cannot see go round it. */
static void append_call(const Exhaustive *solver, GenKill *flow, const Call *call, bool has_thrown)
{
    GenKill all = {.preserved = call_can_be_skipped(call) ? ~(Vector){0} : (Vector){0}};
    SPAN_EACH (id, call->call_edges) {
        FunctionId callee = solver->program->call_edges.items[id].callee;
        const GenKill *inside =
            &solver->from_entry[function_block(solver->program, callee, BLOCK_RETURN + has_thrown)];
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
        append(&flow, &solver->own.items[solver->own_of[block]]);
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

/* The first phase, for one function. If its effect has grown, its callers are stale. */
static void summarise(Exhaustive *solver, FunctionId function)
{
    const Program *program = solver->program;
    Span blocks = program->functions.items[function].blocks;
    bool has_changed = false;
    solver->from_entry[blocks.first].preserved = ~(Vector){0};
    for (bool must_repeat = true; must_repeat;) {
        must_repeat = false;
        SPAN_EACH (block, blocks)
            if (bits_have(solver->is_stale, block))
                pass_block(solver, block, blocks.first, &must_repeat, &has_changed);
    }
    make_pending(solver, &solver->to_descend, function);
    LIST_EACH (call_edge, program->callers, function) {
        CallId call = program->call_edges.items[*call_edge].call;
        if (!has_changed || !call_is_open(solver->open, *call_edge))
            continue;
        bits_add(solver->is_stale, program->calls.items[call].block);
        make_pending(solver, &solver->to_summarise, call_function(program, call));
    }
}

static void make_stale(Exhaustive *solver, FunctionId function)
{
    SPAN_EACH (block, solver->program->functions.items[function].blocks)
        bits_add(solver->is_stale, block);
    make_pending(solver, &solver->to_summarise, function);
}

/* The second phase, for one function. */
static void descend(Exhaustive *solver, FunctionId function)
{
    const Program *program = solver->program;
    SPAN_EACH (block, program->functions.items[function].blocks) {
        CallId call = program->blocks.items[block].call;
        if (call == NO_ID)
            continue;
        GenKill flow = solver->from_entry[block];
        append(&flow, &solver->own.items[solver->own_of[block]]);
        Vector reaching = flow.generated | (flow.preserved & solver->at_entry[function]);
        SPAN_EACH (id, program->calls.items[call].call_edges) {
            FunctionId callee = program->call_edges.items[id].callee;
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

void exhaustive_solve_in(Exhaustive *solver, const Ids *functions)
{
    VEC_EACH (function, *functions) {
        Span blocks = solver->program->functions.items[*function].blocks;
        memset(solver->from_entry + blocks.first, 0, blocks.count * sizeof(GenKill));
        solver->at_entry[*function] = (Vector){0};
        make_stale(solver, *function);
    }
    settle(solver);
}

void exhaustive_solve(Exhaustive *solver)
{
    exhaustive_solve_in(solver, &solver->program->callees_first);
}

void exhaustive_update(Exhaustive *solver, FunctionId caller)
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
    Map numbers; /* of the answers, plus one; by a-loc and class */
    VEC(Answers) answers;
} FilterCache;

static Answers *answers_for(FilterCache *filter_cache, AlocId aloc, uint32_t class)
{
    uintptr_t number = map_get(&filter_cache->numbers, aloc, class);
    if (!number) {
        VEC_PUSH(filter_cache->answers, (Answers){0});
        map_put(&filter_cache->numbers, aloc, class, number = filter_cache->answers.count);
    }
    return &filter_cache->answers.items[number - 1];
}

/* Asks the filter only about the facts that no use of the same class has asked about. */
static void apply_filter(const Exhaustive *solver, FilterCache *filter_cache, OccurrenceId use,
                         Vector *reaching)
{
    uint32_t class = filter_cache->filter->class_of(filter_cache->context, use);
    AlocId aloc = solver->alocs->occurrences.items[use].aloc;
    Answers *answers = answers_for(filter_cache, aloc, class);
    Vector unasked = *reaching & ~answers->asked;
    BITS_EACH (fact, (const Bits *)&unasked, BATCH_FACTS)
        if (filter_cache->filter->admits(filter_cache->context, solver->facts.items[fact], use))
            add_fact(&answers->admitted, fact);
    answers->asked |= unasked;
    *reaching &= answers->admitted;
}

void exhaustive_visit_pairs(const Exhaustive *solver, const PairFilter *filter, PairVisitor *visit,
                            void *context)
{
    const Alocs *alocs = solver->alocs;
    FilterCache filter_cache = {.filter = filter, .context = context};
    size_t fact = 0;
    SPAN_EACH (aloc, solver->batch_alocs) {
        BlockId block = NO_ID;
        GenKill flow = {0};
        SPAN_EACH (id, occurrences_with_facts(solver, aloc)) {
            const Occurrence *occurrence = &alocs->occurrences.items[id];
            if (occurrence->block != block)
                flow = solver->from_entry[block = occurrence->block];
            apply_occurrence(solver, id, &fact, &flow);
            if (occurrence->kind != OCCURRENCE_USE || !is_wanted(solver->wanted, id))
                continue;
            const Vector *at_entry =
                &solver->at_entry[solver->program->blocks.items[block].function];
            Vector reaching = (flow.generated | (flow.preserved & *at_entry)) &
                              solver->aloc_facts.items[aloc - solver->batch_alocs.first];
            if (filter && !is_empty(&reaching))
                apply_filter(solver, &filter_cache, id, &reaching);
            BITS_EACH (each, (const Bits *)&reaching, BATCH_FACTS)
                visit(context, solver->facts.items[each], id);
        }
    }
    free(filter_cache.answers.items);
    map_free(&filter_cache.numbers);
}
