#include "offline/select/diff/by_value.h"

#include "offline/select/diff/exceptions.h"
#include "offline/select/diff/moved_lines.h"
#include "offline/select/diff/moved_locals.h"
#include "offline/select/diff/thread_local.h"
#include "offline/select/diff/walk.h"
#include "offline/select/values/values.h"

/* Only a hint, and the same for all tests. */
static bool is_spelt_alike(const Intersection *graph, const FunctionRange *before,
                           const FunctionRange *after)
{
    uint64_t shift = after->start - before->start;
    if (after->end - before->end != shift)
        return false;
    Instruction older, newer;
    for (uint64_t at = before->start; at < before->end; at += greater(older.length, 1)) {
        instruction_decode(graph->older, at, &older);
        instruction_decode(graph->newer, at + shift, &newer);
        bool stays_inside = older.target >= before->start && older.target < before->end;
        if (older.target ? !newer.target || (stays_inside && newer.target - older.target != shift)
                         : !instruction_same_shape(&older, &newer) ||
                               older.frame.offset != newer.frame.offset)
            return false;
    }
    return true;
}

/* The graph skips the padding at the start of a new function. */
static bool starts_changed_function(BuildPair *pair, AddressPair at)
{
    const FunctionRange *before = image_function_at(pair->older.image, at.older);
    if (!before || before->start != at.older || !code_starts_callee(&pair->code[OLDER], at.older) ||
        section_is_stubs(image_section_at(pair->older.image, at.older)))
        return false;
    const FunctionRange *after = image_function_at(pair->newer.image, at.newer);
    const Semantics *first = after ? code_at(&pair->code[NEWER], after->start) : NULL;
    return first &&
           (at.newer == after->start ||
            (first->flow == FLOW_PADDING && at.newer == after->start + first->length)) &&
           !is_spelt_alike(&pair->graph, before, after);
}

/* Whether the walk is sure to get through the function by itself. It finds the cases of a switch
 * and landing pads only later. */
static bool matches_literally(Lockstep *lockstep, VertexId entry)
{
    BuildPair *pair = lockstep->pair;
    if (exceptions_may_land(lockstep, lockstep_vertex(lockstep, entry)->start.older))
        return false;
    VertexIds found = {0};
    Map known = {0};
    Steps steps = {0};
    bool matches = true;
    VEC_PUSH(found, entry);
    for (size_t i = 0; matches && i < found.count; i++) {
        const Vertex *vertex = lockstep_vertex(lockstep, found.items[i]);
        matches = vertex->kind != VERTEX_REJECT && vertex->kind != VERTEX_INDIRECT_JUMP &&
                  !vertex->moves_frame;
        walk_steps(lockstep, &pair->graph, found.items[i], false, &steps);
        VEC_EACH (step, steps)
            if (!code_starts_callee(&pair->code[OLDER], step->old_to) &&
                map_add(&known, step->to, 0))
                VEC_PUSH(found, step->to);
    }
    free(found.items);
    free(steps.items);
    map_free(&known);
    return matches;
}

static ValueAnswer compare(Lockstep *lockstep, AddressPair entry)
{
    /* A native recording does not show how a forked child ended. */
    bool may_have_trapped =
        lockstep->may_handle_signals || lockstep->was_killed || lockstep->coverage->is_native;
    lockstep->liveness.code = &lockstep->pair->code[OLDER];
    lockstep->liveness.coverage = lockstep->coverage;
    ValueAnswer answer =
        values_compare(&(ValueQuestion){.code = lockstep->pair->code,
                                        .coverage = lockstep->coverage,
                                        .liveness = &lockstep->liveness,
                                        .entry = entry,
                                        .order = !lockstep->has_stack_to_spare  ? ORDER_OF_ALL
                                                 : lockstep->may_handle_signals ? ORDER_OF_STORES
                                                                                : ORDER_FREE,
                                        .max_growth = moved_locals_max_growth(lockstep),
                                        .may_have_trapped = may_have_trapped,
                                        .may_throw_from_trap = lockstep->may_throw_from_trap});
    if (!answer.is_same)
        VEC_EACH (range, answer.code)
            VEC_PUSH(lockstep->respelt, (RespeltCode){*range, answer.difference});
    return answer;
}

static AddressPair function_starts(const BuildPair *pair, AddressPair at)
{
    const FunctionRange *before = image_function_at(pair->older.image, at.older),
                        *after = image_function_at(pair->newer.image, at.newer);
    return (AddressPair){before ? before->start : 0, after ? after->start : 0};
}

static void vouch_for(Lockstep *lockstep, const ValueAnswer *answer)
{
    VEC_EACH (range, answer->code) {
        ranges_insert(&lockstep->code_by_value, range->start, range->end);
        ranges_insert(&lockstep->excused_code, range->start, range->end);
    }
    VEC_EACH (next, answer->returns)
        map_add(&lockstep->returned_to, next->older, 0);
    VEC_EACH (arrival, answer->arrivals) {
        map_add(&lockstep->links_by_value, arrival->older, arrival->newer);
        walk_link(lockstep, *arrival);
    }
    VEC_EACH (reference, answer->references)
        walk_reference(lockstep, *reference);
    if (answer->roams_thread_block && lockstep->is_program)
        thread_local_compare_block(lockstep);
    moved_lines_note(lockstep, answer->moved_line, 0);
    VEC_EACH (site, answer->throwers)
        exceptions_compare_at(lockstep, *site);
    VEC_EACH (callee, answer->callees)
        walk_call(lockstep, *callee);
}

bool by_value_passes(Lockstep *lockstep, VertexId id)
{
    if (lockstep->is_literal)
        return false;
    Vertex *vertex = &lockstep->pair->graph.vertices.items[id];
    AddressPair entry = vertex->start;
    if (vertex->spelling == SPELLING_UNKNOWN)
        vertex->spelling =
            starts_changed_function(lockstep->pair, entry) ? SPELLING_DIFFERS : SPELLING_NO_MATTER;
    if (vertex->spelling != SPELLING_DIFFERS || matches_literally(lockstep, id))
        return false;
    ValueAnswer answer = compare(lockstep, entry);
    if (answer.is_same) {
        AddressPair starts = function_starts(lockstep->pair, entry);
        map_add(&lockstep->passed_by_value, id, 0);
        map_add(&lockstep->links_by_value, starts.older, starts.newer);
        vouch_for(lockstep, &answer);
    }
    value_answer_free(&answer);
    return answer.is_same;
}

bool by_value_takes_link(Lockstep *lockstep, AddressPair at)
{
    if (!ranges_has(&lockstep->code_by_value, at.older) ||
        code_starts_callee(&lockstep->pair->code[OLDER], at.older))
        return false;
    AddressPair starts = function_starts(lockstep->pair, at);
    /* A native recording also links the cases of tables that were never jumped through. */
    if (!map_get(&lockstep->links_by_value, at.older, at.newer) &&
        !(lockstep->coverage->is_native &&
          map_get(&lockstep->links_by_value, starts.older, starts.newer)))
        lockstep_report(lockstep, REASON_CODE_UNPAIRED, at.older, 0);
    return true;
}

bool by_value_fails(Lockstep *lockstep, AddressPair entry)
{
    ValueAnswer answer = compare(lockstep, entry);
    value_answer_free(&answer);
    return !answer.is_same;
}

AddressPair by_value_place_of(const Lockstep *lockstep, AddressPair reject)
{
    VEC_EACH (code, lockstep->respelt)
        if (reject.older >= code->range.start && reject.older < code->range.end)
            return code->difference;
    return reject;
}
