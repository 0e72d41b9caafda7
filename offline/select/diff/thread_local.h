/* Compares the thread-local variables that the test's code can reach. Each thread has its own copy,
 * which the recorder does not mark, so any that the code refers to counts as read.
 */
#ifndef OFFLINE_SELECT_DIFF_THREAD_LOCAL_H
#define OFFLINE_SELECT_DIFF_THREAD_LOCAL_H

#include "offline/select/diff/lockstep.h"

/* `size` bytes at these offsets in the module's block. */
void thread_local_compare(Lockstep *lockstep, AddressPair offset, uint64_t size, uint64_t site);

/* An access at a fixed distance from the thread pointer. */
void thread_local_compare_access(Lockstep *lockstep, const Reference *access);

/* The whole block, for code that computes its offsets. */
void thread_local_compare_block(Lockstep *lockstep);

#endif
