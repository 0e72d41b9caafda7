/* Opens functions, and adds the summary edges of their calls. */
#include "offline/dataflow/sdg/sdg.h"

void sdg_init(Sdg *sdg, const Alocs *alocs)
{
    const Program *program = alocs->program;
    *sdg = (Sdg){.program = program,
                 .pdgs = allocate(program->functions.count, sizeof(Pdg)),
                 .actuals = allocate(program->calls.count, sizeof(Interface)),
                 .of_node = allocate(program->nodes.count, sizeof(PointId))};
    channels_build(&sdg->channels, alocs);
}

void sdg_free(Sdg *sdg)
{
    for (size_t i = 0; sdg->pdgs && i < sdg->program->functions.count; i++)
        free(sdg->pdgs[i].summary);
    channels_free(&sdg->channels);
    free(sdg->points.items);
    free(sdg->dependences.items);
    free(sdg->channel_lists.items);
    free(sdg->pdgs);
    free(sdg->actuals);
    free(sdg->of_node);
}

PointId sdg_across(const Sdg *sdg, PointId id, const CallEdge *call_edge)
{
    PointKind kind = sdg->points.items[id].kind;
    bool is_formal = kind == POINT_FORMAL_IN || kind == POINT_FORMAL_OUT,
         is_in = kind == POINT_FORMAL_IN || kind == POINT_ACTUAL_IN;
    const Interface *formals = &sdg->pdgs[call_edge->callee].formals,
                    *actuals = &sdg->actuals[call_edge->call];
    const Interface *from = is_formal ? formals : actuals, *to = is_formal ? actuals : formals;
    uint32_t slot = id - (is_in ? from->first_in : from->first_out),
             fixed = is_in ? FIXED_INS : FIXED_OUTS;
    PointId first = is_in ? to->first_in : to->first_out;
    if (slot < fixed)
        return first + slot;
    ChannelId channel = sdg->channel_lists.items[from->channels.first + slot - fixed];
    if (!channel_passes(&sdg->channels, channel, call_edge) ||
        (!is_in && !bits_have(sdg->channels.uses[call_edge->callee].modified, channel)))
        return NO_ID;
    return first + fixed +
           ids_position(
               &(Ids){sdg->channel_lists.items + to->channels.first, to->channels.count, 0},
               channel);
}

typedef struct {
    Sdg *sdg;
    Bits *is_stale; /* functions */
    Map known_edges;
} Summariser;

/* A call with its arguments and its result is one statement. Memory that comes back by the channel
 * that it went in by may have been left alone. */
static bool crosses_step(const Interface *formals, PointId in, PointId out)
{
    uint32_t in_slot = in - formals->first_in, out_slot = out - formals->first_out;
    return in_slot < FIXED_INS ? out_slot >= FIXED_OUTS
                               : in_slot - FIXED_INS + FIXED_OUTS != out_slot;
}

/* `in` and `out` are formals of the call edge's callee. */
static void add_summary_edge(Summariser *summariser, const CallEdge *call_edge, PointId in,
                             PointId out)
{
    Sdg *sdg = summariser->sdg;
    PointId from = sdg_across(sdg, in, call_edge), to = sdg_across(sdg, out, call_edge);
    bool has_other_callees = sdg->program->calls.items[call_edge->call].call_edges.count > 1;
    if (from == NO_ID || to == NO_ID ||
        (has_other_callees && !map_add(&summariser->known_edges, from, to)))
        return;
    sdg_connect(sdg, from, to,
                crosses_step(&sdg->pdgs[call_edge->callee].formals, in, out) ? SDG_STEP
                                                                             : SDG_HANDS_ON);
    bits_add(summariser->is_stale, call_function(sdg->program, call_edge->call));
}

static size_t count_outs(const Pdg *pdg)
{
    return FIXED_OUTS + pdg->formals.channels.count;
}

static void apply_summary(Summariser *summariser, const CallEdge *call_edge)
{
    const Pdg *callee = &summariser->sdg->pdgs[call_edge->callee];
    size_t outs = count_outs(callee);
    BITS_EACH (pair, callee->summary, (FIXED_INS + callee->formals.channels.count) * outs)
        add_summary_edge(summariser, call_edge, callee->formals.first_in + pair / outs,
                         callee->formals.first_out + pair % outs);
}

/* Gives each point a bit for each of up to 64 formals that it depends on. */
static void spread(Summariser *summariser, const Pdg *pdg, const uint32_t *ins, size_t count,
                   Bits *sources)
{
    const Sdg *sdg = summariser->sdg;
    Bits *is_pending = bits_new(pdg->points.count);
    memset(sources, 0, pdg->points.count * sizeof *sources);
    for (uint32_t i = 0; i < count; i++) {
        sources[ins[i]] = 1ULL << i;
        bits_add(is_pending, ins[i]);
    }
    for (bool must_repeat = true; must_repeat;) {
        must_repeat = false;
        BITS_EACH (from, is_pending, pdg->points.count) {
            bits_remove(is_pending, from);
            SDG_EACH (dependence, sdg, pdg->points.first + from, true) {
                uint32_t to = dependence->ends[SDG_FORWARD] - pdg->points.first;
                if (!(sources[from] & ~sources[to]))
                    continue;
                sources[to] |= sources[from];
                bits_add(is_pending, to);
                must_repeat |= to <= from;
            }
        }
    }
    free(is_pending);
}

static void note_summary(Summariser *summariser, FunctionId function, uint32_t in, uint32_t out)
{
    const Sdg *sdg = summariser->sdg;
    const Program *program = sdg->program;
    const Pdg *pdg = &sdg->pdgs[function];
    if (bits_have(pdg->summary, in * count_outs(pdg) + out))
        return;
    bits_add(pdg->summary, in * count_outs(pdg) + out);
    LIST_EACH (id, program->callers, function)
        if (sdg->pdgs[call_function(program, program->call_edges.items[*id].call)].summary)
            add_summary_edge(summariser, &program->call_edges.items[*id],
                             pdg->formals.first_in + in, pdg->formals.first_out + out);
}

/* The points that decide whether the function returns. */
static Bits *find_halting(const Sdg *sdg, const Pdg *pdg)
{
    Bits *found = bits_new(pdg->points.count);
    Ids pending = {0};
    VEC_PUSH(pending, pdg->formals.first_out + SLOT_HALT);
    while (pending.count > 0) {
        PointId to = pending.items[--pending.count];
        SDG_EACH (dependence, sdg, to, false)
            if (!bits_have(found, dependence->ends[SDG_BACKWARD] - pdg->points.first)) {
                bits_add(found, dependence->ends[SDG_BACKWARD] - pdg->points.first);
                VEC_PUSH(pending, dependence->ends[SDG_BACKWARD]);
            }
    }
    free(pending.items);
    return found;
}

/* At a call, all that comes out depends on whether it returns. So what decides that needs one
 * edge, and not one for each formal; where errors unwind, that is nearly everything. Control needs
 * none, since each call controls its own actuals. */
static void summarise(Summariser *summariser, FunctionId function)
{
    const Pdg *pdg = &summariser->sdg->pdgs[function];
    Bits *halting = find_halting(summariser->sdg, pdg),
         *sources = allocate(pdg->points.count, sizeof *sources);
    Ids ins = {0};
    for (uint32_t in = SLOT_FIRST_PORT; in < FIXED_INS + pdg->formals.channels.count; in++) {
        if (bits_have(halting, in))
            note_summary(summariser, function, in, SLOT_HALT);
        else if (summariser->sdg->points.items[pdg->formals.first_in + in].first[SDG_FORWARD] !=
                 NO_ID)
            VEC_PUSH(ins, in);
    }
    for (size_t first = 0; first < ins.count; first += WORD_BITS) {
        spread(summariser, pdg, ins.items + first, lesser(ins.count - first, WORD_BITS), sources);
        for (uint32_t out = 0; out < count_outs(pdg); out++)
            BITS_EACH (in, &sources[pdg->formals.first_out - pdg->points.first + out], WORD_BITS)
                note_summary(summariser, function, ins.items[first + in], out);
    }
    free(ins.items);
    free(sources);
    free(halting);
}

/* Builds all that the function may call. */
static void build_callees(Summariser *summariser, FunctionId root)
{
    Sdg *sdg = summariser->sdg;
    const Program *program = sdg->program;
    Ids built = {0};
    sdg_build_function(sdg, root);
    VEC_PUSH(built, root);
    for (size_t i = 0; i < built.count; i++) {
        bits_add(summariser->is_stale, built.items[i]);
        SPAN_ITEMS (block, program->blocks, program->functions.items[built.items[i]].blocks)
            SPAN_ITEMS (call_edge, program->call_edges,
                        block->call == NO_ID ? (Span){0}
                                             : program->calls.items[block->call].call_edges) {
                if (sdg->pdgs[call_edge->callee].summary) {
                    apply_summary(summariser, call_edge);
                } else {
                    sdg_build_function(sdg, call_edge->callee);
                    VEC_PUSH(built, call_edge->callee);
                }
            }
    }
    free(built.items);
}

const Pdg *sdg_open(Sdg *sdg, FunctionId function)
{
    const Program *program = sdg->program;
    if (sdg->pdgs[function].summary)
        return &sdg->pdgs[function];
    Summariser summariser = {.sdg = sdg, .is_stale = bits_new(program->functions.count)};
    build_callees(&summariser, function);
    while (bits_next(summariser.is_stale, program->functions.count, 0) < program->functions.count)
        VEC_EACH (each, program->callees_first)
            if (bits_have(summariser.is_stale, *each)) {
                bits_remove(summariser.is_stale, *each);
                summarise(&summariser, *each);
            }
    free(summariser.is_stale);
    map_free(&summariser.known_edges);
    return &sdg->pdgs[function];
}

PointId sdg_point(Sdg *sdg, NodeId node)
{
    sdg_open(sdg, node_function(sdg->program, node));
    return sdg->of_node[node];
}
