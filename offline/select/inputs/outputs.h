/* The paths that a test made itself. What it then read from them is no input. */
#ifndef OFFLINE_SELECT_INPUTS_OUTPUTS_H
#define OFFLINE_SELECT_INPUTS_OUTPUTS_H

#include "offline/base/map.h"
#include "offline/store/recording.h"

/* Borrows the recording. */
typedef struct {
    const Recording *recording;
    /* By path: the RecordedInput. */
    Map first_creation, first_read, first_update, first_clearing, first_move, last_change;
} Outputs;

void outputs_find(Outputs *outputs, const Recording *recording);
void outputs_free(Outputs *outputs);

/* Whether the test created `path`, or a folder above it, before it first read it. */
bool outputs_include(const Outputs *outputs, const char *path);

/* The first time that the test created `path` itself, or NULL. */
const RecordedInput *outputs_creation(const Outputs *outputs, const char *path);

/* The last time that the test created or removed `path`, or NULL. */
const RecordedInput *outputs_last_change(const Outputs *outputs, const char *path);

/* Whether the test tried to remove `path` before it first created it, so that what was there
 * cannot have mattered. */
bool outputs_cleared_first(const Outputs *outputs, const char *path);

/* Whether the test created `path` only because it was missing, and would else have added to it. */
bool outputs_would_add_to(const Outputs *outputs, const char *path);

/* Whether the test gave `path` another name before it first created it. */
bool outputs_moved_first(const Outputs *outputs, const char *path);

/* Whether the test had given the input's path another name by then. */
bool outputs_moved_before(const Outputs *outputs, const RecordedInput *input);

/* Whether the last that the test did to `path` was to create it. */
bool outputs_leave(const Outputs *outputs, const char *path);

#endif
