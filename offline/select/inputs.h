/* Compares what a test took from outside its binaries with what is there now. */
#ifndef OFFLINE_SELECT_INPUTS_H
#define OFFLINE_SELECT_INPUTS_H

#include "offline/compare/reason.h"
#include "offline/select/outputs.h"
#include "offline/select/present.h"

/* If `gone` is not NULL, it gets the paths that are gone, and they make no reasons. */
void inputs_compare(Present *present, const Outputs *outputs, Reasons *reasons, Texts *gone);

#endif
