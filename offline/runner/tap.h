/* The Test Anything Protocol, as Meson reads it. */
#ifndef OFFLINE_RUNNER_TAP_H
#define OFFLINE_RUNNER_TAP_H

#include "offline/store/recording.h"

/* Passed, skipped or failed. */
Verdict tap_verdict(const char *output);

#endif
