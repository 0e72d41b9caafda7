/* What a recorded run did to the files that keeps its test from running a second time. */
#ifndef OFFLINE_RECORD_LEFTOVERS_H
#define OFFLINE_RECORD_LEFTOVERS_H

#include "offline/store/recording.h"

/* The path of a file that was there before the run and that it removed, or NULL. It belongs to the
 * recording. */
const char *leftovers_removed_file(const Recording *recording);

/* Removes what the run found absent and then created, with what it created inside that, and says
 * whether anything went. `recording` must have just been made. Nothing goes if the run removed an
 * earlier file, since it may have moved that. */
bool leftovers_clear(const Recording *recording);

#endif
