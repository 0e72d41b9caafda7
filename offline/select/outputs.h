/* The paths that a test made itself. What it then read from them is no input. */
#ifndef OFFLINE_SELECT_OUTPUTS_H
#define OFFLINE_SELECT_OUTPUTS_H

#include "offline/base/map.h"
#include "offline/store/recording.h"

/* Borrows the recording. */
typedef struct {
    const Recording *recording;
    Map first_creation, first_read, last_change; /* by path: the RecordedInput */
} Outputs;

void outputs_find(Outputs *outputs, const Recording *recording);
void outputs_free(Outputs *outputs);

/* Whether the test created `path`, or a folder above it, before it first read it. */
bool outputs_include(const Outputs *outputs, const char *path);

/* The first time that the test created `path` itself, or NULL. */
const RecordedInput *outputs_creation(const Outputs *outputs, const char *path);

/* The last time that the test created or removed `path`, or NULL. */
const RecordedInput *outputs_last_change(const Outputs *outputs, const char *path);

#endif
