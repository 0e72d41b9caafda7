/* What is known of the test as a whole, and the traces that say so.
 *
 * A test has one trace for each different list of modules that has project code in it, since
 * selection checks how each list would load. One more has the remaining system modules. The first
 * trace also has the inputs and the test's end, and names the others as its children.
 */
#ifndef OFFLINE_RECORD_TRACER_TRACES_H
#define OFFLINE_RECORD_TRACER_TRACES_H

#include "offline/record/tracer/modules.h"

/* Writes the head of the test `command`, which ends in NULL. Exits with a message if it cannot. */
void traces_start(const char *const *command);

void traces_note_obstacle(RtsTraceObstacle obstacle);
void traces_note_difference(RtsDifference cause);
bool traces_have_gap(unsigned gap);

/* A process is getting a signal at a link-time address in a project file, or else `file` is NULL.
 */
void traces_note_signal(pid_t process, int signal, const ModuleFile *file, uint64_t address);

/* A process is about to go on under Valgrind. Returns the option that has it join this recording,
 * for the caller to free. */
char *traces_hand_over(pid_t process);

/* The test's first process has ended. */
void traces_note_end(RtsEnd how, int value, pid_t process);

/* If that fails, or the end is not known, the recording stays incomplete. */
void traces_write(void);

#endif
