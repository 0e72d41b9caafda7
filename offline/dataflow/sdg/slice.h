/* Slices of the system dependence graph: all that some points depend on, or all that they affect.
 *
 * The first pass goes up to callers, and past calls by their summary edges, but not into them. The
 * second goes into calls, but not up. So only valid paths are followed:
 *
 *     int id(int n) { return n; }      a = id(1);  b = id(2);
 *
 * Backwards from b, the first pass takes the summary edge to the 2. The second goes into id and
 * comes to n. It may not go up from there, so the 1 stays out.
 *
 * A slice grows one step (sdg.h) at a time, in both passes at once, so it can be stopped at any
 * distance.
 */
#ifndef OFFLINE_DATAFLOW_SDG_SLICE_H
#define OFFLINE_DATAFLOW_SDG_SLICE_H

#include "offline/dataflow/sdg/sdg.h"

/* In rising order of what may follow: the first pass leads to the second. */
typedef enum {
    PASS_NONE,
    PASS_SECOND,
    PASS_FIRST
} Pass;

typedef struct {
    uint32_t distance : 28; /* in steps, from the nearest start */
    uint32_t pass : 2;
    uint32_t is_start : 1;
    uint32_t is_controlled : 1; /* by a branch in the slice, or by the nearest point in it */
} Reach;

typedef enum {
    SLICE_BACKWARD,
    SLICE_FORWARD
} SliceDirection;

typedef enum {
    SLICE_WHOLE_PROGRAM,
    SLICE_ONE_FUNCTION /* summary edges still stand for its calls */
} SliceExtent;

typedef struct {
    PointId point;
    uint8_t pass;
    bool is_control, is_from_branch;
} SliceArrival;

/* It borrows the graph, and opens functions in it as it grows. */
typedef struct {
    Sdg *sdg;
    bool is_forward;
    bool stays_in_function;        /* may be set between steps */
    uint32_t distance;             /* that it has come to */
    VEC(Reach) reaches;            /* by point */
    Ids points;                    /* as they were reached; one may come twice */
    Ids first_queue, second_queue; /* private: what each pass has still to go on from */
    VEC(SliceArrival) next;        /* private: what lies one step further */
} GraphSlice;

void graph_slice_init(GraphSlice *slice, Sdg *sdg, SliceDirection direction, SliceExtent extent);

/* At the present distance. A start in PASS_SECOND never leads up to callers. */
void graph_slice_add(GraphSlice *slice, PointId start, Pass pass);

/* The same for a point that is no start, but that a branch in the slice controls. */
void graph_slice_add_controlled(GraphSlice *slice, PointId point);

/* Takes in all that is no step further. */
void graph_slice_settle(GraphSlice *slice);

/* Goes one step further from a settled slice. False if that leads nowhere. */
bool graph_slice_step(GraphSlice *slice);

/* Grows it to the end. More may be added afterwards. */
void graph_slice_grow(GraphSlice *slice);
void graph_slice_free(GraphSlice *slice);

static inline Reach graph_slice_reach(const GraphSlice *slice, PointId point)
{
    return point < slice->reaches.count ? slice->reaches.items[point] : (Reach){0};
}

/* The nearest and the strongest of the two. */
Reach reach_either(Reach a, Reach b);

/* The same for a node's own point, or for a call any of its arguments, its result and itself. */
Reach graph_slice_reach_node(const GraphSlice *slice, NodeId id);

/* For the shared memory that a call passes in or gets back. */
Reach graph_slice_reach_channels(const GraphSlice *slice, NodeId id);

#endif
