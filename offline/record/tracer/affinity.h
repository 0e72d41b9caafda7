/* Keeps a test that stops often on the tracer's processor.
 *
 * The two take turns, and the kernel wakes each on whichever processor is idle. That interrupt is
 * three quarters of a stop's cost in a virtual machine. So while stops come thick and fast, and the
 * test has no threads and few processes, all share one processor. The test gets its own set back
 * when that ends, and before it can ask for it.
 */
#ifndef OFFLINE_RECORD_TRACER_AFFINITY_H
#define OFFLINE_RECORD_TRACER_AFFINITY_H

#include <stdbool.h>

/* In the process that is about to start the tracer, since every test stops often at first. */
void affinity_start(void);

/* In that process, if it could not be traced. */
void affinity_cancel(void);

/* In the tracer. From then on, a timer interrupts its waits while the test is confined. */
void affinity_start_timer(void);

/* After each wait: it has brought an event, or was interrupted. */
void affinity_note_wait(bool has_event);

/* The test is about to look at its set of processors, or with `for_good` to change it. */
void affinity_release(bool for_good);

/* A new task may have been forked before the last change. */
void affinity_note_new_task(int thread);

#endif
