/* The Test Anything Protocol, as each version of Meson reads it. */
#ifndef OFFLINE_RECORD_TAP_H
#define OFFLINE_RECORD_TAP_H

#include "offline/record/judge.h"

/* `status` is the exit status, or minus the signal. This may change `output`. */
Judgement judge_tap(char *output, int status, int meson_version);

#endif
