/* Each thread's calls in progress, as far as project code makes or receives them.
 *
 * They say which call site system code is working for, whose frame a stack address is in, and
 * which register definitions and which path a return comes back to. Frames are matched by stack
 * address, so longjmp and exceptions only cost the frames they skip.
 */
#ifndef VGTOOL_DEFUSE_CALL_STACK_H
#define VGTOOL_DEFUSE_CALL_STACK_H

#include "vgtool/coverage/edges.h"
#include "vgtool/defuse/sites.h"
#include "vgtool/order/outline.h"

/* The project instruction on whose behalf the running thread's system code runs; 0 if none. */
extern Site call_stack_owner;

/* Call before anything else here, whenever `thread` may not be the one last seen. */
void call_stack_switch_thread(ThreadId thread);
void call_stack_start_thread(ThreadId thread);

/* A return or an entry has come to `block`. */
void call_stack_arrive(UChar *guest_state, const TracedBlock *block, Arrival arrival);

/* Of the running thread. */
extern ThreadId call_stack_thread;
UWord call_stack_depth(void);

/* Of the frame that lies `outward` from the innermost one; NULL beyond the outermost. */
FrameCuts *call_stack_cuts(UWord outward);

/* Emits the handling of the exit of a project block, whose last instruction is `site`. */
void call_stack_instrument_exit(IRSB *out, const Block *block, Site site);

/* A return has left the stack pointer at `stack_pointer`, with a result that `source` defined. */
void call_stack_note_return(Addr stack_pointer, UWord result, Site source);

/* Whether no project code is active but the program's entry point. */
Bool call_stack_are_outside_main(void);

/* The instruction that gave main this result, if main returned it; otherwise 0. */
Site call_stack_source_of_status(UChar status);

Bool call_stack_on_stack(Addr address);

/* Finds the project frame that holds `address`. `user` is the running instruction, or 0 in system
 * code. Sets the instruction that the frame is at, and the offset from its frame address. */
Bool call_stack_find_slot(Addr address, Site user, Site *at, Long *offset);

/* Whether `address` is in a frame of the system code now running. */
Bool call_stack_is_systems_own(Addr address);

#endif
