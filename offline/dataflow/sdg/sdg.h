/* The system dependence graph of Horwitz, Reps and Binkley, over instructions: what depends on
 * what, by data or by control. Start here; slice.h is what it is for.
 *
 * Its vertices are *points*. A function has one for each instruction, and a *formal* for each
 * *slot* by which something comes in or goes out. Each call has an *actual* for each slot. Shared
 * memory is passed in slots too, as if by hidden parameters: see channels.h. These slots are
 * positions in a list of parameters, and have nothing to do with the frame's.
 *
 *     int first(int a, int b) { return a; }      x = first(y, z);
 *
 * In first, the formal-out of the result depends on the formal-in of a. So the call gets a *summary
 * edge* from the actual-in of y to its actual-out, and none from that of z. With those, a slice can
 * step over a call without going in.
 *
 * A function's part, its Pdg, is built when it is first needed. Edges between functions are not
 * stored, but found by sdg_across. An Sdg owns its arrays and borrows the a-locs.
 */
#ifndef OFFLINE_DATAFLOW_SDG_SDG_H
#define OFFLINE_DATAFLOW_SDG_SDG_H

#include "offline/binary/control.h"
#include "offline/dataflow/sdg/channels.h"

typedef uint32_t PointId;

/* Slots in: control, the ports, and then the channels. Out: halting, the result, the channels. */
enum {
    SLOT_CONTROL,
    SLOT_FIRST_PORT,
    FIXED_INS = SLOT_FIRST_PORT + REGISTER_PORTS + 1,
    SLOT_HALT = 0,
    SLOT_RESULT,
    FIXED_OUTS
};

typedef enum {
    POINT_NODE,  /* a call's is its first actual-in instead */
    POINT_STATE, /* a channel after a write that may leave some of it */
    POINT_FORMAL_IN,
    POINT_FORMAL_OUT,
    POINT_ACTUAL_IN,
    POINT_ACTUAL_OUT
} PointKind;

/* Indices of the pairs below. A bool `is_forward` serves as one. */
enum {
    SDG_BACKWARD = false,
    SDG_FORWARD = true
};

typedef struct {
    PointKind kind;
    FunctionId function;
    uint32_t owner;    /* the node, or for an actual the call */
    uint32_t first[2]; /* its first dependence, backwards and forwards; or NO_ID */
} Point;

/* A *step* is a dependence of the source: on a variable, a result or a condition. The others only
 * hand a value on, in a temporary or a slot. */
enum {
    SDG_HANDS_ON = 0,
    SDG_STEP = 1,
    SDG_CONTROL = 2
};

typedef struct {
    PointId ends[2];  /* where it leads, backwards and forwards */
    uint32_t next[2]; /* the next dependence of the point that it leads from; or NO_ID */
    bool is_control, is_step;
} SdgEdge;

/* The slots of a function, or of a call. */
typedef struct {
    PointId first_in, first_out;
    Span channels; /* in `channel_lists`, sorted */
} Interface;

typedef struct {
    Interface formals;
    Span points;
    Bits *summary; /* by slot in and slot out; NULL until it is built */
} Pdg;

typedef struct {
    const Program *program;
    Channels channels;
    VEC(Point) points;
    VEC(SdgEdge) dependences;
    Ids channel_lists;
    Pdg *pdgs;          /* by function */
    Interface *actuals; /* by call */
    PointId *of_node;
} Sdg;

void sdg_init(Sdg *sdg, const Alocs *alocs);
void sdg_free(Sdg *sdg);

/* Builds the function's part, with the summary edges of its calls. Points may move. */
const Pdg *sdg_open(Sdg *sdg, FunctionId function);

/* This opens the node's function. */
PointId sdg_point(Sdg *sdg, NodeId node);

/* The point that gives a node's value: for a call, its result. */
PointId sdg_value(Sdg *sdg, NodeId node);

/* The instruction or the call that a point belongs to; NO_ID for a formal. */
NodeId sdg_node_of(const Sdg *sdg, PointId id);

/* From an actual of the call edge's call to its callee's formal, or back; NO_ID if it has none. */
PointId sdg_across(const Sdg *sdg, PointId id, const CallEdge *call_edge);

typedef enum {
    CONTROL_OF_CALLS,   /* a call that may not return is a branch, as it is in this graph */
    CONTROL_OF_BRANCHES /* as the source shows it */
} ControlKind;

/* Over the function's blocks. The caller frees it. */
ControlGraph sdg_control(const Sdg *sdg, FunctionId function, ControlKind kind);

/* For this folder alone. */
void sdg_build_function(Sdg *sdg, FunctionId id);
void sdg_connect(Sdg *sdg, PointId from, PointId to, unsigned traits);

/* Points `item` at each dependence that leads on from a point. None may be added meanwhile. */
#define SDG_EACH(item, sdg, point, is_forward)                                                     \
    for (const SdgEdge *item = sdg_dependence(sdg, (sdg)->points.items[point].first[is_forward]);  \
         item; item = sdg_dependence(sdg, item->next[is_forward]))

static inline const SdgEdge *sdg_dependence(const Sdg *sdg, uint32_t id)
{
    return id == NO_ID ? NULL : &sdg->dependences.items[id];
}

static inline unsigned port_slot(int port)
{
    return SLOT_FIRST_PORT + (port < REGISTER_PORTS ? port : REGISTER_PORTS);
}

#endif
