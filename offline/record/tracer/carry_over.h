/* Spares a short test the traps that it took last time.
 *
 * A trap costs some microseconds, so a test of a millisecond that runs a thousand blocks would
 * spend nearly all its time in them. Such a test starts with the blocks that it covered last time
 * released, and counted as covered; to count too much is safe. They are found again by their
 * function's name and size, so a function that an edit has resized starts afresh. So does the whole
 * test now and then, to shed the blocks that it no longer runs.
 *
 * The blocks are kept in the store's cache. Whatever that holds, only whole instructions are
 * released.
 */
#ifndef OFFLINE_RECORD_TRACER_CARRY_OVER_H
#define OFFLINE_RECORD_TRACER_CARRY_OVER_H

#include "offline/record/tracer/modules.h"

/* `key` names the test's folder. */
void carry_over_start(const char *key);

/* Releases the blocks of a project file that has just been read. */
void carry_over_apply(const ModuleFile *file);

/* Its first process has ended, after so long. */
void carry_over_note_end(pid_t process, uint64_t wall_ns);

/* The test has passed. */
void carry_over_save(void);

#endif
