/* What the commands say where a native recording lacks a fact, and how to get it. */
#ifndef OFFLINE_REPORT_NATIVE_H
#define OFFLINE_REPORT_NATIVE_H

#include "offline/diagnose/coverage/criteria.h"
#include "offline/store/store.h"

/* It also takes the tests that have only a native recording. */
#define EXACT_COMMAND "`rts-offline run --record=def-use SUITE`"

/* Appends a note if `count` is not 0. `effect` follows "..., so ". */
void note_native(size_t count, const char *effect, Texts *notes);

/* Fails if what is unsure decides whether the tally reaches the threshold. */
bool check_gate_is_settled(double threshold, Tally tally, const char *what, Error *error);

/* "native", "edges", "def-use" and so on, as --record takes it. */
const char *recording_kind_name(unsigned recorded);

#endif
