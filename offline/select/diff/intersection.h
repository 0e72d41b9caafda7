/* Ball's intersection graph of two binaries, built as far as it is explored.
 *
 * A vertex pairs a straight run of old instructions with the new ones that execute in its place.
 * Padding and unconditional jumps are transparent, and an inverted condition with swapped targets
 * is the same branch, so block layout does not matter. Operands that name addresses may differ;
 * each such pair is a Reference for the caller to vouch for. So may the offsets of locals that have
 * moved in their frame; see moved_locals.h. And so may line numbers; see moved_lines.h.
 *
 * The graph borrows the images. Vertex pointers last until the next vertex is added.
 */
#ifndef OFFLINE_SELECT_DIFF_INTERSECTION_H
#define OFFLINE_SELECT_DIFF_INTERSECTION_H

#include "offline/binary/binary.h"
#include "offline/binary/instruction.h"
#include "offline/binary/layout.h"

typedef uint32_t VertexId;

typedef struct {
    uint64_t older, newer;
} AddressPair;

typedef enum {
    VERTEX_REJECT, /* the instructions at `site` differ */
    VERTEX_BRANCH,
    VERTEX_JUMP,
    VERTEX_CALL,
    VERTEX_INDIRECT_CALL,
    VERTEX_INDIRECT_JUMP,
    VERTEX_RETURN,
    VERTEX_MAY_STOP,
    VERTEX_STUB /* both leave through a linkage slot, which is the one reference */
} VertexKind;

typedef enum {
    SUCCESSOR_NEXT,  /* not taken, the jump's target, or what follows the call */
    SUCCESSOR_TARGET /* taken, or the callee */
} Successor;

typedef struct {
    FieldKind kind;
    uint16_t size;
    AddressPair value;
    uint64_t site; /* the old instruction */
} Reference;

/* Whether a vertex starts a function in which some instruction differs; see by_value.h. */
typedef enum {
    SPELLING_UNKNOWN,
    SPELLING_NO_MATTER,
    SPELLING_DIFFERS
} Spelling;

typedef struct {
    VertexKind kind;
    Spelling spelling;
    bool roams_thread_block, moves_frame;
    bool is_multiply_visited; /* some vertex pairs its old site with another new one */
    AddressPair start, site;  /* `site` is the last instruction */
    uint64_t old_end;
    uint64_t moved_line; /* an old instruction whose line number has moved, or 0 */
    AddressPair successors[2];
    VertexId known_successors[2]; /* plus one */
    VertexId earlier_at_site;     /* the last before it to match the same old site, plus one */
    uint32_t first_reference, reference_count;
} Vertex;

typedef struct {
    const Image *older, *newer;
    Binary *old_binary, *new_binary; /* for their debug information; may be NULL */
    VEC(Vertex) vertices;
    VEC(Reference) references;
    Map by_start;
    Map last_at_site;
    uint64_t work, max_work; /* about the instructions compared; no limit if that is 0 */
} Intersection;

/* Both are empty at first. The second is the binary's control-flow graph, and has no limit. */
Intersection intersection_of_builds(Binary *older, Binary *newer);
Intersection intersection_with_itself(const Image *image);

/* The graph can be as large as the product of its binaries. Once this holds, every new vertex is a
 * reject. */
static inline bool intersection_is_full(const Intersection *graph)
{
    return graph->max_work && graph->work > graph->max_work;
}

VertexId intersection_vertex(Intersection *graph, AddressPair start);
VertexId intersection_successor(Intersection *graph, VertexId from, Successor which);
void intersection_free(Intersection *graph);

/* Steps through the pairs of instructions of a vertex that is neither a reject nor a stub. Start
 * with `at` at the vertex's start; false after the last. */
bool intersection_next_pair(const Intersection *graph, const Vertex *vertex, AddressPair *at,
                            Instruction *older, Instruction *newer);

/* Whether a frame operand is in the same object in both builds: at one place in variables of one
 * name and size, or in no variable at all. If so, sets `object` to the old one. */
bool intersection_frame_object(const Intersection *graph, const Instruction *older,
                               const Instruction *newer, FrameVariable *object);

/* How many old branches, jumps and calls are paired with several new ones among these vertices, or
 * among all if `ids` is NULL: Rothermel and Harrold's multiply-visited vertices. */
size_t intersection_multiply_visited(const Intersection *graph, const VertexId *ids, size_t count);

#endif
