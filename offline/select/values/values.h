/* Compares what a test ran of one function by the values that it computes, where the instructions
 * differ. This is the entry to values/.
 *
 *     old                          new                          both
 *     push %rbx                    push %rbp
 *                                  sub  $16,%rsp
 *     mov  %rdi,%rbx               mov  %esi,8(%rsp)
 *     add  $1,%esi                 mov  %rdi,%rbp
 *     mov  %esi,4(%rdi)            lea  1(%rsi),%eax
 *                                  mov  %eax,4(%rbp)            store rsi + 1 at rdi + 4
 *     call next                    call next                    call with rdi, which gives r
 *     cmp  %eax,(%rbx)             cmp  (%rbp),%eax
 *     jl   out                     jg   out                     branch on load(rdi) < r
 *
 * Each side runs on terms up to its next branch, call or return. There they must have made the same
 * stores and loads, and agree on the condition, the arguments or the results. What else the
 * registers and the frame hold is free. Then both go on along the edges that the test took. Where
 * paths join, only the equalities that hold on all of them are kept, until nothing changes. This is
 * translation validation by a product program, with optimistic value numbering.
 *
 *     terms.h, statics.h, stores.h    values, addresses in the binaries, and memory
 *     machine.h, state.h, frame.h     running a stretch of code; joins; the stack frame
 *     calls.h, switches.h             what ends a stretch
 *     hazards.h                       loads that move across branches
 *     callees.h, liveness.h           which registers matter at a call or a return
 *     stack_arguments.h               and whether the stack does
 *
 * Callees and data are not compared here. The lockstep walk does that, as diff/by_value.h says.
 */
#ifndef OFFLINE_SELECT_VALUES_VALUES_H
#define OFFLINE_SELECT_VALUES_VALUES_H

#include "offline/select/values/liveness.h"
#include "offline/select/values/switches.h"

typedef struct {
    CodeCache *code; /* by Side */
    const Coverage *coverage;
    Liveness *liveness; /* for the old code and that coverage */
    AddressPair entry;
    AccessOrder order;
    int64_t max_growth; /* of the frame, in bytes */
    bool may_have_trapped, may_throw_from_trap;
} ValueQuestion;

/* The builds do the same if all that is listed here is the same too. It owns its arrays. */
typedef struct {
    bool is_same;
    AddressPair difference; /* if not, the instructions where that showed */

    References references;
    AddressPairs callees;
    AddressPairs throwers; /* instructions that an exception may come from */
    AddressPairs returns;  /* where calls have come back to */
    AddressPairs arrivals; /* cases and landing pads, which have been compared */
    Ranges code;           /* the old instructions that have been */
    uint64_t moved_line;   /* as in a Vertex */
    bool roams_thread_block;
} ValueAnswer;

ValueAnswer values_compare(const ValueQuestion *question);
void value_answer_free(ValueAnswer *answer);

#endif
