/* A task that is killed as it forks never reports its child, which waits for that before it runs.
 * Such a child is killed too. It has not run an instruction, so to the test the fork never
 * happened.
 */
#ifndef OFFLINE_RECORD_TRACER_ORPHANS_H
#define OFFLINE_RECORD_TRACER_ORPHANS_H

/* A new task has stopped before its parent has reported it. Until none is left, a timer interrupts
 * the wait for events. */
void orphans_watch(void);

/* Call on each such interruption, and when a task has ended. */
void orphans_end(void);

#endif
