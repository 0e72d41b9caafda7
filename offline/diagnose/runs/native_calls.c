#include "offline/diagnose/runs/native_calls.h"

NativeCalls native_calls_find(const Run *run, size_t module)
{
    static const RtsEdgeKind kinds[] = {[FLOW_JUMP] = RTS_EDGE_JUMP,
                                        [FLOW_CALL] = RTS_EDGE_CALL,
                                        [FLOW_INDIRECT_JUMP] = RTS_EDGE_INDIRECT_JUMP,
                                        [FLOW_INDIRECT_CALL] = RTS_EDGE_INDIRECT_CALL};
    NativeCalls calls = {0};
    Build *build = run->builds.items[module];
    if (!build || !run->inspection.is_native)
        return calls;
    VEC_EACH (range, run->inspection.coverages.items[module].code) {
        for (uint64_t at = range->start; at < range->end; at = build_next(build, at)) {
            Instruction call;
            instruction_decode(&build->origin.binary->image, at, &call);
            if (call.flow >= FLOW_JUMP && call.flow <= FLOW_INDIRECT_CALL)
                VEC_PUSH(calls,
                         (CoveredEdge){at, kinds[call.flow],
                                       call.target ? rts_location(module + 1, call.target) : 0,
                                       false});
        }
    }
    return calls;
}
