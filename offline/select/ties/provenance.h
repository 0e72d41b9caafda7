/* A file that earlier tests of a suite make is judged by those tests, and not by the disk alone.
 * The disk may differ from what a test will find, because a later test has tidied up; or it may
 * agree only because the test that writes the file has not run here, or has left the suite.
 */
#ifndef OFFLINE_SELECT_TIES_PROVENANCE_H
#define OFFLINE_SELECT_TIES_PROVENANCE_H

#include "offline/select/ties/histories.h"

/* Turns into reasons those of each decision's `changes` that its test would meet, and selects the
 * tests whose files are stale. The histories must be a suite's. */
void provenance_check(FileCache *file_cache, const Histories *histories);

#endif
