#include "offline/select/values/liveness.h"

#include "dwarf/support/extent.h"

enum {
    MAX_DEPTH = 200
};

typedef struct {
    Liveness *liveness;
    Difference difference;
    Locations bit;
    bool may_be_result; /* of the function whose callers are searched */
    Map entered;        /* by callee: its Fate plus one */
    unsigned depth;
} Search;

typedef struct {
    uint64_t address;
    uint8_t equal_bytes;
} Position;

/* Within one activation. */
typedef struct {
    Search *search;
    bool follows_return;
    VEC(Position) pending;
    Map seen;
    Fate fate;
} Scan;

static Fate fate_from(Search *search, uint64_t address, bool follows_return);

static Fate fate_in(Search *search, const Callee *callee);

/* An exact recording shows where a call through a pointer went. */
static Fate fate_behind_pointer(Search *search, uint64_t site)
{
    const Liveness *liveness = search->liveness;
    size_t count;
    const CoveredEdge *edges =
        coverage_edges_from(liveness->coverage, site, RTS_EDGE_INDIRECT_CALL, &count);
    Fate fate = count > 0 ? FATE_OVERWRITTEN : FATE_READ;
    for (size_t i = 0; fate != FATE_READ && i < count; i++) {
        if (rts_location_module(edges[i].to) != liveness->coverage->module)
            return FATE_READ;
        Callee callee = callee_starting_at(liveness->code, rts_location_offset(edges[i].to));
        Fate own = fate_in(search, &callee);
        fate = greater(fate, own);
    }
    return fate;
}

static Fate fate_in(Search *search, const Callee *callee)
{
    if (!callee->entry)
        return !(callee->arguments & search->bit) ? FATE_OVERWRITTEN
               : callee->site                     ? fate_behind_pointer(search, callee->site)
                                                  : FATE_READ;
    /* Such a call builds a jump out of a return, as a retpoline does. */
    if (!image_starts_function(search->liveness->code->layout->image, callee->entry))
        return FATE_READ;
    /* Only hand-written code passes anything in other registers, and it does not pass them on. */
    if (search->depth > 0 && !(search->bit & argument_locations) &&
        search->difference.location != REGISTER_STATIC_CHAIN)
        return FATE_RETURNED;
    if (!map_get(&search->entered, callee->entry, 0)) {
        map_put(&search->entered, callee->entry, 0, FATE_RETURNED + 1);
        Fate fate = fate_from(search, callee->entry, false);
        map_put(&search->entered, callee->entry, 0, fate + 1);
    }
    return map_get(&search->entered, callee->entry, 0) - 1;
}

static void meet_fate(Scan *scan, Fate fate)
{
    scan->fate = greater(scan->fate, fate);
}

/* Whether the value may still be there, and be used, after a call. A function may return its
 * argument where it got it. */
static bool survives(Scan *scan, Callee callee)
{
    Search *search = scan->search;
    if (scan->follows_return && !search->may_be_result)
        return false;
    Fate fate = fate_in(search, &callee);
    if (fate == FATE_READ)
        meet_fate(scan, fate);
    return !(callee.written & search->bit) ||
           (fate == FATE_RETURNED && (search->bit & argument_locations & result_locations));
}

static bool reads(const Semantics *next, int location, unsigned equal_bytes)
{
    for (const Terminal *input = next->inputs; input < next->inputs + next->input_count; input++)
        if (input->reg == location && input->size + input->is_second_byte > (int)equal_bytes)
            return true;
    return next->action == ACTION_UNKNOWN || next->base == location || next->index == location ||
           (next->flags_read & location_bit(location));
}

/* False if nothing is left of the difference. */
static bool overwrite(const Semantics *next, int location, uint8_t *equal_bytes)
{
    for (const Terminal *to = next->outputs; to < next->outputs + next->output_count; to++) {
        if (to->reg != location || to->is_second_byte)
            continue;
        if (!to->keeps_rest)
            return false;
        *equal_bytes = greater(*equal_bytes, to->size);
    }
    return !(next->flags_written & location_bit(location));
}

static void go_to(Scan *scan, uint64_t address, uint8_t equal_bytes)
{
    CodeCache *code = scan->search->liveness->code;
    if (!code_starts_callee(code, address))
        VEC_PUSH(scan->pending, (Position){address, equal_bytes});
    else if (survives(scan, callee_starting_at(code, address)))
        meet_fate(scan, FATE_RETURNED);
}

static void take_edge(Scan *scan, const Semantics *branch, RtsEdgeKind kind, uint8_t equal_bytes)
{
    size_t count;
    coverage_edges_from(scan->search->liveness->coverage, branch->address, kind, &count);
    if (count > 0)
        go_to(scan, kind == RTS_EDGE_TAKEN ? branch->target : branch->address + branch->length,
              equal_bytes);
}

/* A native recording gives the cases of a switch to every indirect jump of its function. */
static void jump_indirectly(Scan *scan, const Semantics *jump, bool is_to_sum, uint8_t equal_bytes)
{
    const Liveness *liveness = scan->search->liveness;
    const Coverage *coverage = liveness->coverage;
    size_t count;
    const CoveredEdge *edges =
        coverage_edges_from(coverage, jump->address, RTS_EDGE_INDIRECT_JUMP, &count);
    bool is_switch = is_to_sum || (jump->index != NO_REGISTER && jump->base == NO_REGISTER);
    bool may_leave = count == 0 || (coverage->is_native && !is_switch);
    for (size_t i = 0; i < count; i++) {
        if (rts_location_module(edges[i].to) == coverage->module)
            go_to(scan, rts_location_offset(edges[i].to), equal_bytes);
        else
            may_leave = true;
    }
    /* It may also be a computed goto, to code that takes a result. */
    if (may_leave && scan->follows_return && scan->search->may_be_result)
        meet_fate(scan, FATE_READ);
    else if (may_leave)
        survives(scan, callee_called_by(liveness->code, jump));
}

static void scan_run(Scan *scan, Position at)
{
    const Liveness *liveness = scan->search->liveness;
    int location = scan->search->difference.location;
    const Semantics *next;
    Locations sums = 0;
    for (;; at.address += next->length) {
        next = code_at(liveness->code, at.address);
        if (reads(next, location, at.equal_bytes))
            meet_fate(scan, FATE_READ);
        if (scan->fate == FATE_READ || !overwrite(next, location, &at.equal_bytes))
            return;
        if (next->flow != FLOW_NEXT && next->flow != FLOW_PADDING)
            break;
        Locations output = next->output_count ? location_bit(next->outputs->reg) : 0;
        sums = next->action == ACTION_ADD ? sums | output : sums & ~output;
    }
    uint64_t end = at.address + next->length;
    if (next->flow == FLOW_BRANCH) {
        take_edge(scan, next, RTS_EDGE_TAKEN, at.equal_bytes);
        take_edge(scan, next, RTS_EDGE_NOT_TAKEN, at.equal_bytes);
    } else if (next->flow == FLOW_JUMP) {
        go_to(scan, next->target, at.equal_bytes);
    } else if (next->flow == FLOW_INDIRECT_JUMP) {
        jump_indirectly(scan, next, sums & location_bit(next->inputs->reg), at.equal_bytes);
    } else if (next->flow == FLOW_RETURN) {
        meet_fate(scan, FATE_RETURNED);
    } else if (next->flow != FLOW_MAY_STOP &&
               survives(scan, callee_called_by(liveness->code, next)) &&
               coverage_return_to(liveness->coverage, end)) {
        VEC_PUSH(scan->pending, (Position){end, at.equal_bytes});
    }
}

static Fate fate_from(Search *search, uint64_t address, bool follows_return)
{
    if (search->depth == MAX_DEPTH)
        return FATE_READ;
    Scan scan = {.search = search, .follows_return = follows_return};
    search->depth++;
    VEC_PUSH(scan.pending, (Position){address, search->difference.equal_bytes});
    while (scan.pending.count > 0 && scan.fate != FATE_READ) {
        Position at = scan.pending.items[--scan.pending.count];
        if (map_add(&scan.seen, at.address, at.equal_bytes))
            scan_run(&scan, at);
    }
    search->depth--;
    free(scan.pending.items);
    map_free(&scan.seen);
    return scan.fate;
}

static uint64_t question(Difference difference, bool is_about_callers, bool may_be_result)
{
    return difference.location << 16 | difference.equal_bytes << 8 | may_be_result << 1 |
           is_about_callers;
}

Fate liveness_in_callee(Liveness *liveness, const Callee *callee, Difference difference)
{
    Search search = {liveness, difference, .bit = location_bit(difference.location)};
    uint64_t key = question(difference, false, false);
    if (!callee->entry && !callee->site)
        return fate_in(&search, callee);
    /* A function's first instruction may be a call. */
    uint64_t place = callee->entry ? callee->entry : ~callee->site;
    if (!map_get(&liveness->answers, place, key))
        map_put(&liveness->answers, place, key, fate_in(&search, callee) + 1);
    map_free(&search.entered);
    return map_get(&liveness->answers, place, key) - 1;
}

static bool is_read_by_callers(Search *search, const FunctionRange *function, Map *left);

static bool is_read_after(Search *search, const CoveredEdge *edge, Map *left)
{
    const Liveness *liveness = search->liveness;
    Fate fate = FATE_RETURNED;
    if (edge->kind == RTS_EDGE_CALL) {
        uint64_t end = edge->from + code_at(liveness->code, edge->from)->length;
        fate = coverage_return_to(liveness->coverage, end) ? fate_from(search, end, true)
                                                           : FATE_OVERWRITTEN;
    }
    return fate == FATE_READ ||
           (fate == FATE_RETURNED && search->may_be_result &&
            is_read_by_callers(search, image_function_at(liveness->code->layout->image, edge->from),
                               left));
}

static bool is_read_by_callers(Search *search, const FunctionRange *function, Map *left)
{
    const Coverage *coverage = search->liveness->coverage;
    if (!function || left->used > MAX_DEPTH)
        return true;
    if (!map_add(left, function->start, 0))
        return false;
    bool has_caller = false;
    RtsLocation start = rts_location(coverage->module, function->start);
    VEC_EACH (edge, coverage->edges) {
        bool is_own = edge->from >= function->start && edge->from < function->end;
        if (edge->to - start >= function->end - function->start ||
            edge->kind > RTS_EDGE_INDIRECT_JUMP || (is_own && edge->kind != RTS_EDGE_CALL))
            continue;
        if (is_read_after(search, edge, left))
            return true;
        has_caller |= !is_own;
    }
    return search->may_be_result &&
           (!has_caller || coverage_arrivals_at(coverage, function->start));
}

bool liveness_in_callers(Liveness *liveness, uint64_t entry, Difference difference,
                         bool may_be_result)
{
    may_be_result &= (location_bit(difference.location) & result_locations) != 0;
    uint64_t key = question(difference, true, may_be_result);
    if (!map_get(&liveness->answers, entry, key)) {
        Search search = {liveness, difference, location_bit(difference.location),
                         .may_be_result = may_be_result};
        Map left = {0};
        const FunctionRange *function = image_function_at(liveness->code->layout->image, entry);
        map_put(&liveness->answers, entry, key, is_read_by_callers(&search, function, &left) + 1);
        map_free(&search.entered);
        map_free(&left);
    }
    return map_get(&liveness->answers, entry, key) - 1;
}
