#include "vgtool/core/pages.h"
#include "vgtool/defuse/call_stack.h"

#include "pub_tool_libcbase.h"
#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_threadstate.h"

#include "vgtool/base/memory.h"
#include "vgtool/process/modules.h"

enum {
    /* The loader's jump to _start, and its call of the C library. */
    ENTRY_POINT_FRAMES = 2
};

typedef struct {
    Addr frame_address;  /* the stack pointer before the call */
    Addr return_address; /* 0 if system code made the call */
    Site site;           /* the call, or the owner of that system code */
    FrameCuts cuts;
    struct PathNode *path;
    ULong preserved[PRESERVED_REGISTER_COUNT];
} Frame;

typedef struct {
    Frame *frames;
    UWord depth, capacity;
    Site owner;
    Addr highest_byte; /* of the stack that the thread started on */
    SizeT stack_bytes;
} CallStack;

Site call_stack_owner;
ThreadId call_stack_thread;

static CallStack *stacks, *stack;

/* Constructors and destructors return as main does, so its result tells it from them. */
static Site sources_by_status[256];

void call_stack_switch_thread(ThreadId thread)
{
    if (!stacks)
        stacks = pages_private(VG_N_THREADS * sizeof *stacks);
    if (stack)
        stack->owner = call_stack_owner;
    stack = &stacks[thread];
    call_stack_thread = thread;
    call_stack_owner = stack->owner;
}

void call_stack_start_thread(ThreadId thread)
{
    call_stack_switch_thread(thread);
    stack->depth = 0;
    stack->highest_byte = VG_(thread_get_stack_max)(thread);
    stack->stack_bytes = VG_(thread_get_stack_size)(thread);
    call_stack_owner = 0;
}

static Frame *top(void)
{
    return stack->depth ? &stack->frames[stack->depth - 1] : NULL;
}

UWord call_stack_depth(void)
{
    return stack->depth;
}

FrameCuts *call_stack_cuts(UWord outward)
{
    return outward < stack->depth ? &stack->frames[stack->depth - 1 - outward].cuts : NULL;
}

/* Drops the frames that have ended when the stack pointer is here, and returns the outermost. */
static const Frame *unwind_to(Addr stack_pointer)
{
    const Frame *ended = NULL;
    while (top() && top()->frame_address <= stack_pointer)
        ended = &stack->frames[--stack->depth];
    return ended;
}

static inline Frame *push(Addr frame_address, Addr return_address, Site site)
{
    if (UNLIKELY(stack->depth == stack->capacity)) {
        stack->capacity = stack->capacity * 2 + 64;
        stack->frames =
            VG_(realloc)("rtscov.frames", stack->frames, stack->capacity * sizeof(Frame));
    }
    Frame *frame = &stack->frames[stack->depth++];
    frame->frame_address = frame_address;
    frame->return_address = return_address;
    frame->site = site;
    frame->cuts = (FrameCuts){0};
    return frame;
}

static void call(UChar *guest_state, Addr stack_pointer, Addr return_address, UWord site)
{
    ThreadState *state = state_of(guest_state);
    unwind_to(stack_pointer + sizeof(Addr));
    if (UNLIKELY(--outline_patience <= 0 || (top() && top()->cuts.is_open)))
        outline_note_call();
    Frame *frame = push(stack_pointer + sizeof(Addr), return_address, site);
    call_stack_owner = site;
    frame->path = state->path;
    state->path = NULL;
    registers_take_preserved(state->definitions, frame->preserved);
}

void call_stack_arrive(UChar *guest_state, const TracedBlock *block, Arrival arrival)
{
    Addr stack_pointer = *(const Addr *)(guest_state + guest_stack_offset),
         address = block->address;
    ThreadState *state = state_of(guest_state);
    const Frame *ended = unwind_to(stack_pointer);
    Bool resumes = ended && ended->frame_address == stack_pointer && ended->return_address;
    static const ULong undefined[PRESERVED_REGISTER_COUNT];
    registers_restore_preserved(state->definitions, resumes ? ended->preserved : undefined);
    Bool returns = resumes && arrival == ARRIVAL_RETURN && ended->return_address == address;
    state->path = returns ? ended->path : NULL;

    Addr frame_address = stack_pointer + sizeof(Addr);
    Bool through_stub = stack->depth > 0 && top()->frame_address == frame_address;
    if (arrival == ARRIVAL_ENTRY && !ended && !through_stub)
        push(frame_address, 0, call_stack_owner);
}

void call_stack_note_return(Addr stack_pointer, UWord result, Site source)
{
    /* Other frames end where their return arrives; no project code sees these end. */
    if (!top() || top()->return_address || top()->frame_address > stack_pointer)
        return;
    call_stack_owner = stack->frames[--stack->depth].site;
    if (call_stack_are_outside_main())
        sources_by_status[(UChar)result] = source;
}

Bool call_stack_are_outside_main(void)
{
    return stack->depth <= ENTRY_POINT_FRAMES;
}

Site call_stack_source_of_status(UChar status)
{
    return sources_by_status[status];
}

void call_stack_instrument_exit(IRSB *out, const Block *block, Site site)
{
    const Instruction *last = &block->instructions[block->count - 1];
    Bool is_direct = block->exit == EXIT_JUMP || block->exit == EXIT_BRANCH;
    if (block->exit == EXIT_CALL || block->exit == EXIT_INDIRECT_CALL) {
        state_share_with(
            IR_CALL(out, NULL, call,
                    mkIRExprVec_4(IRExpr_GSPTR(), guest_stack_pointer(),
                                  ir_word(last->address + last->length), ir_word(site))));
    } else if (block->exit == EXIT_INDIRECT_JUMP || last->is_system_call ||
               (is_direct && !modules_traced_at(block->target))) {
        /* A tail call is as much a call site as any other. */
        addStmtToIRSB(out, IRStmt_Store(Iend_LE, ir_pointer(&call_stack_owner),
                                        IRExpr_Const(IRConst_U32(site))));
    }
}

Bool call_stack_on_stack(Addr address)
{
    return stack->highest_byte - address < stack->stack_bytes;
}

Bool call_stack_is_systems_own(Addr address)
{
    return top() && address < top()->frame_address && call_stack_on_stack(address);
}

Bool call_stack_find_slot(Addr address, Site user, Site *at, Long *offset)
{
    if (!call_stack_on_stack(address))
        return False;
    *at = user;
    for (UWord depth = stack->depth; depth > 0; depth--) {
        const Frame *frame = &stack->frames[depth - 1];
        if (address < frame->frame_address) {
            *offset = (Long)(address - frame->frame_address);
            return *at != 0;
        }
        *at = frame->return_address ? frame->site : 0;
    }
    return False;
}
