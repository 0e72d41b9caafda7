#include "offline/diagnose/slice/conditions.h"

enum {
    MAX_PARTS = 16,
    MAX_JUMPS = 4
};

typedef struct {
    const Site *site;
    const ControlGraph *graph;
} Function;

static Instruction last_of(const Function *function, const BasicBlock *block)
{
    Instruction last;
    instruction_decode(site_image(function->site), block->last, &last);
    return last;
}

static unsigned line_at(const Function *function, uint64_t address)
{
    return place_at(&function->site->build->origin, address).line;
}

/* Compilers split one branch into a branch and a jump, on the same line. */
static uint64_t past_jumps(const Function *function, uint64_t address, unsigned line)
{
    Instruction jump;
    for (unsigned i = 0; i < MAX_JUMPS; i++, address = jump.target) {
        instruction_decode(site_image(function->site), address, &jump);
        if (jump.flow != FLOW_JUMP || line_at(function, address) != line)
            break;
    }
    return address;
}

/* A switch that is compiled to comparisons leads from one line to many. */
static bool is_switch(const Function *function, unsigned line)
{
    Ids lines = {0};
    VEC_EACH (block, *function->graph) {
        if (line_at(function, block->last) != line)
            continue;
        VEC_EACH (next, block->successors)
            if (*next < function->graph->count &&
                line_at(function, function->graph->items[*next].start) > line)
                VEC_PUSH(lines, line_at(function, function->graph->items[*next].start));
    }
    ids_normalise(&lines);
    free(lines.items);
    return lines.count > 2;
}

/* The address that control goes to if the condition holds, or 0. `other` is the other way. */
static uint64_t true_way(const Function *function, const BasicBlock *block, unsigned parts,
                         uint64_t *other)
{
    Instruction branch = last_of(function, block);
    if (branch.flow != FLOW_BRANCH)
        return 0;
    uint64_t taken = branch.target, fallen = block->end;
    const BasicBlock *next = parts < MAX_PARTS ? control_block_at(function->graph, fallen) : NULL;
    uint64_t if_false = 0, if_true = next ? true_way(function, next, parts + 1, &if_false) : 0;
    unsigned line = line_at(function, block->last),
             taken_line = line_at(function, past_jumps(function, taken, line)),
             fallen_line = line_at(function, fallen);
    bool is_taken_if_true;
    if (if_true && (taken == if_true || taken == if_false))
        is_taken_if_true = taken == if_true;
    else if (taken <= block->last)
        is_taken_if_true = true;
    else if (taken_line == fallen_line)
        return 0;
    else /* A line above wraps around, and so comes last. */
        is_taken_if_true = taken_line - line < fallen_line - line;
    *other = is_taken_if_true ? fallen : taken;
    return is_taken_if_true ? taken : fallen;
}

Truth condition_truth(const FailingRun *failing, SiteId branch, SiteId to)
{
    const Site *site = failing_site(failing, branch);
    Function function = {site, control_cache_graph(failing->control, site)};
    const BasicBlock *block = to ? failing_block_of(failing, branch) : NULL;
    DebugInfo *info = block ? origin_debug_info(&site->build->origin) : NULL;
    if (!info || debuginfo_is_optimised(info, site->address) ||
        !instruction_has_frame_pointer(site_image(site), site->address) ||
        is_switch(&function, line_at(&function, site->address)))
        return TRUTH_UNKNOWN;
    uint64_t other, way = true_way(&function, block, 0, &other);
    return !way                                        ? TRUTH_UNKNOWN
           : way == failing_site(failing, to)->address ? TRUTH_TRUE
                                                       : TRUTH_FALSE;
}
