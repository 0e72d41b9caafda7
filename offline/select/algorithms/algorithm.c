#include "offline/select/algorithms/algorithm.h"

#include "offline/select/algorithms/activation.h"
#include "offline/select/algorithms/paths.h"
#include "offline/select/algorithms/valid.h"

const char *const algorithm_names[] = {"rh", "partial", "full", "valid", "path"};

static bool is_accepting(const ActivationNode *node)
{
    return node->kind == VERTEX_RETURN || node->kind == VERTEX_STUB ||
           node->kind == VERTEX_INDIRECT_JUMP;
}

/* By components, from the sinks up: a search from the entry gets cycles wrong. */
static bool *components_reaching_accept(Activation *activation)
{
    activation_find_components(activation);
    const ActivationNode *nodes = activation->nodes.items;
    bool *accepts = allocate(activation->component_count, sizeof *accepts);
    VEC_EACH (node, activation->nodes)
        accepts[node->component] |= is_accepting(node);
    for (bool grew = true; grew;) {
        grew = false;
        for (size_t i = activation->arcs.count; i-- > 0;) {
            const Arc *arc = &activation->arcs.items[i];
            if (accepts[nodes[arc->to].component] && !accepts[nodes[arc->from].component])
                grew = accepts[nodes[arc->from].component] = true;
        }
    }
    return accepts;
}

static bool covers_point_of_no_return(Activation *activation)
{
    bool *accepts = components_reaching_accept(activation);
    const ActivationNode *nodes = activation->nodes.items;
    bool covers = !accepts[nodes[0].component];
    VEC_EACH (arc, activation->arcs)
        covers |= arc->step.is_covered && accepts[nodes[arc->from].component] &&
                  !accepts[nodes[arc->to].component];
    free(accepts);
    return covers;
}

void algorithm_judge_coarsely(Lockstep *lockstep, Algorithm algorithm)
{
    for (size_t i = 0; algorithm < ALGORITHM_FULL && i < lockstep->functions.count; i++) {
        Activation activation;
        activation_build(&activation, lockstep, &lockstep->pair->graph,
                         lockstep->functions.items[i], true, false);
        VEC_EACH (arc, activation.arcs) {
            if (!arc->step.is_covered || activation.nodes.items[arc->to].kind != VERTEX_REJECT)
                continue;
            if (algorithm == ALGORITHM_RH || covers_point_of_no_return(&activation))
                lockstep_report_reject(lockstep, REASON_CODE_MAY_DIFFER, arc->step.to);
            break;
        }
        activation_free(&activation);
    }
}

void algorithm_judge(Lockstep *lockstep, Algorithm algorithm)
{
    if (lockstep->rejects.count == 0)
        return;
    if (intersection_is_full(&lockstep->pair->graph)) {
        reasons_add_subject(lockstep->reasons, REASON_OVER_PAIRING_LIMIT, lockstep->path);
        return;
    }
    /* Where each old vertex has one partner, the test's own path leads to each covered reject.
     * No path can be followed through a function that has been compared by value. */
    bool may_refine = algorithm > ALGORITHM_FULL && lockstep->passed_by_value.used == 0 &&
                      intersection_multiply_visited(&lockstep->pair->graph, lockstep->visited.items,
                                                    lockstep->visited.count) > 0;
    Map ruled_out = {0};
    if (may_refine)
        valid_rule_out(lockstep, &ruled_out);
    if (may_refine && algorithm == ALGORITHM_PATH && lockstep->coverage->has_paths)
        paths_rule_out(lockstep, &ruled_out);
    VEC_EACH (id, lockstep->rejects)
        if (!map_get(&ruled_out, *id, 0))
            lockstep_report_reject(lockstep, REASON_CODE_CHANGED, *id);
    map_free(&ruled_out);
}
