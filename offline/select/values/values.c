#include "offline/select/values/values.h"

#include <string.h>

#include "dwarf/elf/handlers.h"
#include "offline/select/values/calls.h"

enum {
    MAX_ATTEMPTS = 8,
    MAX_RUNS_PER_NODE = 64 /* on average */
};

/* Where both builds begin a stretch. */
typedef struct {
    AddressPair start;
    JoinedStates states;
    size_t source; /* the only way that leads here, unless it is a join */
    bool is_join, is_pending;
    /* These last until the next call or join. */
    Term memory; /* 0 if nothing is known */
    Hazards hazards[SIDES];
} Node;

typedef struct {
    const ValueQuestion *question;
    ValueAnswer *answer;
    Frame *frame;
    Terms terms;
    Statics statics;
    Machine machines[SIDES];
    State states[SIDES];
    VEC(Node) nodes;
    Map by_start, listed;
    size_t source, stretches;
    bool must_start_again;
} Product;

static const Image *image_of(const Product *product, Side side)
{
    return product->question->code[side].layout->image;
}

static void list_pair(Product *product, AddressPairs *list, AddressPair pair)
{
    uint64_t key[] = {(uintptr_t)list, pair.older, pair.newer};
    if (map_add_key(&product->listed, key, COUNT_OF(key)))
        VEC_PUSH(*list, pair);
}

static bool has_handlers(const Product *product, Side side, uint64_t site)
{
    const FunctionRange *function = image_function_at(image_of(product, side), site);
    return !function || function->handlers;
}

/* 0 if it has none. */
static uint64_t landing_pad(const Product *product, Side side, uint64_t site)
{
    Handler handler;
    handler_for_call(image_of(product, side), site, &handler);
    return handler.kind == HANDLER_LANDS ? handler.landing_pad : 0;
}

/* The old landing pad, if the test ran that; otherwise 0. */
static uint64_t note_thrower(Product *product, AddressPair site)
{
    if (!has_handlers(product, OLDER, site.older) && !has_handlers(product, NEWER, site.newer))
        return 0;
    list_pair(product, &product->answer->throwers, site);
    uint64_t pad = landing_pad(product, OLDER, site.older);
    return ranges_has(&product->question->coverage->code, pad) ? pad : 0;
}

/* A load that only the old build makes is of no account, unless it may have trapped. */
static bool settle_loads(Product *product, Hazards *older, Hazards *newer)
{
    const ValueQuestion *question = product->question;
    bool is_same = !hazards_unmatched(newer, older, true) &&
                   !(question->may_have_trapped && hazards_unmatched(older, newer, true));
    for (size_t i = 0; question->may_throw_from_trap && i < older->count; i++)
        VEC_EACH (twin, *newer)
            if (twin->what == older->items[i].what)
                is_same &= !note_thrower(product, (AddressPair){older->items[i].site, twin->site});
    if (is_same)
        older->count = newer->count = 0;
    return is_same;
}

static bool settle_own_loads(Product *product)
{
    return settle_loads(product, &product->machines[OLDER].hazards,
                        &product->machines[NEWER].hazards);
}

static bool join_at(Product *product, Node *node)
{
    Hazards arriving[SIDES] = {0};
    for (Side side = OLDER; side < SIDES; side++)
        hazards_copy(&arriving[side], &product->machines[side].hazards);
    bool is_settled = settle_loads(product, &arriving[OLDER], &arriving[NEWER]) &&
                      settle_loads(product, &node->hazards[OLDER], &node->hazards[NEWER]);
    free(arriving[OLDER].items);
    free(arriving[NEWER].items);
    JoinOutcome outcome = states_join(&node->states, product->states, &product->terms);
    node->is_pending |= outcome == JOIN_WEAKER || !node->is_join;
    node->is_join = true;
    /* Every loop has a join, so one that waits for another thread sees memory change. */
    node->memory = 0;
    return is_settled && outcome != JOIN_IMPOSSIBLE;
}

static bool go_to(Product *product, AddressPair start)
{
    if (!map_get(&product->by_start, start.older, start.newer)) {
        VEC_PUSH(product->nodes, (Node){.start = start, .source = product->source});
        map_put(&product->by_start, start.older, start.newer, product->nodes.count);
    }
    Node *node = &product->nodes.items[map_get(&product->by_start, start.older, start.newer) - 1];
    if (node->is_join || node->source != product->source)
        return join_at(product, node);
    for (Side side = OLDER; side < SIDES; side++) {
        state_copy(&node->states.sides[side], &product->states[side]);
        hazards_copy(&node->hazards[side], &product->machines[side].hazards);
    }
    node->memory = product->machines->memory.contents;
    node->is_pending = true;
    return true;
}

static AddressPair last_sites(const Product *product)
{
    return (AddressPair){product->machines[OLDER].last->address,
                         product->machines[NEWER].last->address};
}

static uint64_t end_of(const Semantics *instruction)
{
    return instruction->address + instruction->length;
}

static bool has_edge(const Product *product, RtsEdgeKind kind)
{
    size_t count;
    coverage_edges_from(product->question->coverage, last_sites(product).older, kind, &count);
    return count > 0;
}

static bool branch(Product *product)
{
    const Machine *older = &product->machines[OLDER], *newer = &product->machines[NEWER];
    bool is_inverted = older->operand != newer->operand;
    if (is_inverted && older->operand != term_not(&product->terms, newer->operand))
        return false;
    bool falls = has_edge(product, RTS_EDGE_NOT_TAKEN), jumps = has_edge(product, RTS_EDGE_TAKEN);
    /* A run that trapped before the branch may now get as far as an edge that none took. */
    bool may_get_further = product->question->may_have_trapped && !(falls && jumps) &&
                           hazards_unmatched(&older->hazards, &newer->hazards, true);
    if (may_get_further || (!falls && !jumps && !settle_own_loads(product)))
        return false;
    uint64_t ways[] = {end_of(newer->last), newer->last->target};
    return (!falls || go_to(product, (AddressPair){end_of(older->last), ways[is_inverted]})) &&
           (!jumps || go_to(product, (AddressPair){older->last->target, ways[!is_inverted]}));
}

static bool land(Product *product)
{
    AddressPair site = last_sites(product), pad = {note_thrower(product, site), 0};
    if (!pad.older)
        return true;
    pad.newer = landing_pad(product, NEWER, site.newer);
    list_pair(product, &product->answer->arrivals, pad);
    product->source++;
    return pad.newer && calls_land(product->machines) && go_to(product, pad);
}

static bool pair_callees(Product *product, Callee *callees)
{
    uint64_t targets[SIDES];
    for (Side side = OLDER; side < SIDES; side++) {
        const Machine *machine = &product->machines[side];
        targets[side] = machine->tail_callee ? machine->tail_callee : machine->last->target;
        callees[side] = targets[side] ? callee_starting_at(machine->code, targets[side])
                                      : callee_called_by(machine->code, machine->last);
        /* Without a name it may be a cold part, which shares what lies below the stack pointer. */
        if (machine->tail_callee && callees[side].entry && machine->state->slots.count > 0 &&
            !layout_label_at(machine->code->layout, targets[side]))
            return false;
    }
    if (!targets[OLDER] || !targets[NEWER])
        return targets[OLDER] == targets[NEWER] &&
               product->machines[OLDER].operand == product->machines[NEWER].operand;
    list_pair(product, &product->answer->callees, (AddressPair){targets[OLDER], targets[NEWER]});
    const char *before = callees[OLDER].import, *after = callees[NEWER].import;
    if (before || after)
        return before && after && strcmp(before, after) == 0;
    const CodeCache *code = product->question->code;
    return code_starts_callee(&code[OLDER], targets[OLDER]) &&
           !layouts_show_swap(code[OLDER].layout, targets[OLDER], code[NEWER].layout,
                              targets[NEWER]);
}

static int64_t stack_shift(const Product *product)
{
    return machine_stack_pointer(&product->machines[NEWER]) -
           machine_stack_pointer(&product->machines[OLDER]);
}

static bool call(Product *product)
{
    const ValueQuestion *question = product->question;
    Callee callees[SIDES];
    if (!pair_callees(product, callees) || -stack_shift(product) > question->max_growth)
        return false;
    if (callees[OLDER].may_return_twice) {
        frame_share_all(product->frame, stack_shift(product));
        product->must_start_again = frame_settle(product->frame);
    }
    AddressPair next = {end_of(product->machines[OLDER].last),
                        end_of(product->machines[NEWER].last)};
    if (product->must_start_again || !calls_make(product->machines, callees, question->liveness))
        return false;
    product->machines->memory.contents = 0;
    if (!coverage_return_to(question->coverage, next.older))
        return land(product);
    list_pair(product, &product->answer->returns, next);
    if (callees[OLDER].may_return_twice)
        list_pair(product, &product->answer->arrivals, next);
    return go_to(product, next) && land(product);
}

static bool leave(Product *product, bool by_jump)
{
    const ValueQuestion *question = product->question;
    Callee callees[SIDES];
    return calls_have_cleaned_up(product->machines) &&
           (!by_jump || (pair_callees(product, callees) &&
                         calls_make(product->machines, callees, question->liveness))) &&
           calls_return_alike(product->machines, question->liveness, question->entry);
}

/* A native recording gives the cases of a switch to every indirect jump of its function. */
static bool may_be_tail_call(Product *product)
{
    const Coverage *coverage = product->question->coverage;
    TermKind target = term_node(&product->terms, product->machines->operand).kind;
    size_t count;
    const CoveredEdge *edges =
        coverage_edges_from(coverage, last_sites(product).older, RTS_EDGE_INDIRECT_JUMP, &count);
    if (coverage->is_native)
        return count == 0 || target == TERM_ENTRY || target == TERM_LOAD;
    for (size_t i = 0; i < count; i++)
        if (rts_location_module(edges[i].to) == coverage->module &&
            !code_starts_callee(product->question->code, rts_location_offset(edges[i].to)))
            return false;
    return true;
}

static bool jump_indirectly(Product *product)
{
    if (product->machines[OLDER].operand != product->machines[NEWER].operand)
        return false;
    AddressPairs cases = {0};
    bool is_same = switch_pair_cases(product->machines, product->question->coverage, &cases);
    if (!is_same)
        cases.count = 0;
    is_same = is_same || (may_be_tail_call(product) && leave(product, true));
    VEC_EACH (target, cases) {
        list_pair(product, &product->answer->arrivals, *target);
        is_same = is_same && go_to(product, *target);
    }
    free(cases.items);
    return is_same;
}

static bool ends_agree(Product *product)
{
    const Machine *older = &product->machines[OLDER], *newer = &product->machines[NEWER];
    if (older->is_stuck || newer->is_stuck || older->memory.contents != newer->memory.contents ||
        hazards_unmatched(&older->hazards, &newer->hazards, false) ||
        hazards_unmatched(&newer->hazards, &older->hazards, false))
        return false;
    if ((older->tail_callee || older->last->flow != FLOW_BRANCH) && !settle_own_loads(product))
        return false;
    if (older->tail_callee || newer->tail_callee)
        return older->tail_callee && newer->tail_callee && leave(product, true);
    if (older->last->flow != newer->last->flow)
        return false;
    switch (older->last->flow) {
    case FLOW_BRANCH:
        return branch(product);
    case FLOW_CALL:
    case FLOW_INDIRECT_CALL:
        return call(product);
    case FLOW_INDIRECT_JUMP:
        return jump_indirectly(product);
    case FLOW_RETURN:
        return leave(product, false);
    default:
        return true;
    }
}

/* The first store that the other side does not make, or else the end of the stretch. */
static uint64_t place_of_difference(const Machine *own, const Machine *other)
{
    uint64_t site = hazards_unmatched(&own->hazards, &other->hazards, false);
    return site ? site : own->last->address;
}

static bool run_node(Product *product, size_t index)
{
    Node *node = &product->nodes.items[index];
    uint64_t starts[] = {node->start.older, node->start.newer};
    node->is_pending = false;
    product->source = 2 * (index + 1);
    Term memory = node->memory ? node->memory : term_symbol(&product->terms, 1);
    statics_begin_stretch(&product->statics);
    for (Side side = OLDER; side < SIDES; side++) {
        state_copy(&product->states[side], &node->states.sides[side]);
        hazards_copy(&product->machines[side].hazards, &node->hazards[side]);
        product->machines[side].memory.contents = memory;
        machine_run(&product->machines[side], starts[side], index == 0);
    }
    product->must_start_again = frame_settle(product->frame);
    if (product->must_start_again ||
        ++product->stretches > MAX_RUNS_PER_NODE * product->nodes.count ||
        product->terms.nodes.count > MAX_TERMS || !ends_agree(product))
        return false;
    VEC_EACH (range, product->machines[OLDER].ran)
        ranges_insert(&product->answer->code, range->start, range->end);
    return true;
}

static bool reach_fixpoint(Product *product)
{
    for (Side side = OLDER; side < SIDES; side++)
        machine_enter(&product->machines[side]);
    go_to(product, product->question->entry);
    /* A jump back to the entry is a tail call, and must not come to this node. */
    map_free(&product->by_start);
    product->by_start = (Map){0};
    for (bool has_run = true; has_run;) {
        has_run = false;
        for (size_t i = 0; i < product->nodes.count; i++) {
            has_run |= product->nodes.items[i].is_pending;
            if (product->nodes.items[i].is_pending && !run_node(product, i))
                return false;
        }
    }
    return true;
}

static bool is_listed_arrival(const ValueAnswer *answer, uint64_t address)
{
    VEC_EACH (arrival, answer->arrivals)
        if (arrival->older == address)
            return true;
    return false;
}

/* Whatever came into the middle of the function by another way would find other registers. */
static bool is_only_way_into(const Product *product, const FunctionRange *function)
{
    const Coverage *coverage = product->question->coverage;
    Range window = {function->start, function->end}, ran, missed;
    while (ranges_next_inside(&coverage->code, &window, &ran))
        if (ranges_next_outside(&product->answer->code, &ran, &missed))
            return false;
    unsigned explained = 1U << RTS_EDGE_RETURN | (unsigned)coverage->is_native
                                                     << RTS_EDGE_INDIRECT_JUMP;
    for (size_t i = extents_from(EXTENTS(coverage->arrivals), function->start);
         i < coverage->arrivals.count && coverage->arrivals.items[i].start < function->end; i++) {
        const Arrival *arrival = &coverage->arrivals.items[i];
        if (arrival->kinds & ~explained && arrival->start != product->question->entry.older &&
            !is_listed_arrival(product->answer, arrival->start))
            return false;
    }
    return true;
}

static bool is_complete(const Product *product)
{
    const FrameSide *frames = product->frame->sides;
    const FunctionRange *checked_last = NULL;
    VEC_EACH (range, product->answer->code) {
        for (uint64_t at = range->start; at < range->end; at = checked_last->end) {
            const FunctionRange *function = image_function_at(image_of(product, OLDER), at);
            if (!function || (function != checked_last && !is_only_way_into(product, function)))
                return false;
            checked_last = function;
        }
    }
    return frame_keeps_room(product->frame) &&
           frames[OLDER].lowest_stack - frames[NEWER].lowest_stack <= product->question->max_growth;
}

static void product_free(Product *product)
{
    for (Side side = OLDER; side < SIDES; side++) {
        machine_free(&product->machines[side]);
        state_free(&product->states[side]);
        VEC_EACH (node, product->nodes) {
            state_free(&node->states.sides[side]);
            free(node->hazards[side].items);
        }
    }
    free(product->nodes.items);
    terms_free(&product->terms);
    statics_free(&product->statics);
    map_free(&product->by_start);
    map_free(&product->listed);
}

/* Tells whether to try again, with what has been learnt about the frame. */
static bool attempt(const ValueQuestion *question, Frame *frame, ValueAnswer *answer)
{
    Product product = {.question = question, .answer = answer, .frame = frame};
    for (Side side = OLDER; side < SIDES; side++)
        product.machines[side] =
            (Machine){.side = side,
                      .code = &question->code[side],
                      .terms = &product.terms,
                      .statics = &product.statics,
                      .frame = frame,
                      .state = &product.states[side],
                      .memory = {&product.terms, &product.statics, side, question->order, 0},
                      .older = side == NEWER ? &product.machines[OLDER] : NULL};
    answer->is_same = reach_fixpoint(&product);
    if (answer->is_same) {
        answer->is_same = is_complete(&product);
        answer->code.count = answer->is_same ? answer->code.count : 0;
    } else {
        const Machine *older = &product.machines[OLDER], *newer = &product.machines[NEWER];
        answer->difference =
            (AddressPair){place_of_difference(older, newer), place_of_difference(newer, older)};
    }
    statics_list_references(&product.statics, &answer->references);
    answer->moved_line = product.machines[NEWER].moved_line;
    answer->roams_thread_block = product.machines[OLDER].roams_thread_block;
    product_free(&product);
    return product.must_start_again;
}

ValueAnswer values_compare(const ValueQuestion *question)
{
    Frame frame = frame_new(question->code);
    /* Without a name it may be a cold part, and its "arguments" the locals of its function. */
    frame.shares_arguments = !layout_label_at(question->code[OLDER].layout, question->entry.older);
    ValueAnswer answer = {0};
    for (unsigned attempts = 1; attempt(question, &frame, &answer) && attempts < MAX_ATTEMPTS;
         attempts++) {
        value_answer_free(&answer);
        answer = (ValueAnswer){0};
    }
    frame_free(&frame);
    return answer;
}

void value_answer_free(ValueAnswer *answer)
{
    free(answer->references.items);
    free(answer->callees.items);
    free(answer->returns.items);
    free(answer->throwers.items);
    free(answer->arrivals.items);
    free(answer->code.items);
}
